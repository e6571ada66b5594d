"""Drives core.v with cocotbext-axi. Run it in a folder that also holds facts.json."""

import json
import logging
import random
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

FACTS = json.loads(Path("facts.json").read_text())
N, M, TERMS = FACTS["n"], FACTS["out_digits"], FACTS["terms"]


def stalls(seed: int) -> Iterator[bool]:
    """Yields runs of stalls, some of them longer than the pipeline."""
    chance = random.Random(seed)
    while True:
        yield from [chance.random() < 0.4] * chance.choice([1, 1, 1, 2, 3, 40])


def pack(beat: list[int]) -> bytes:
    return b"".join(word.to_bytes((N + 7) // 8, "little", signed=True) for word in beat)


def check(beat: list[int], answer: bytes) -> None:
    total = sum(x * y for x, y in zip(beat[:TERMS], beat[TERMS:], strict=True))
    exact = Fraction(total, 2 ** (2 * N + FACTS["scale"]))
    error = exact - Fraction(int.from_bytes(answer, "little", signed=True), 2**M)
    assert Fraction(FACTS["bound"]["low"]) <= error <= Fraction(FACTS["bound"]["high"])


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def packets_survive_back_pressure(dut: Any) -> None:
    cocotb.start_soon(Clock(dut.clk, 10, unit="ns").start())
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    for seed, side in enumerate([source, sink]):
        side.log.setLevel(logging.WARNING)
        side.set_pause_generator(stalls(seed))
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    chance = random.Random(7)
    limit = 2 ** (N - 1)
    packets = [
        [
            [chance.randrange(-limit, limit) for _ in range(2 * TERMS)]
            for _ in range(chance.randint(1, 20))
        ]
        for _ in range(60)
    ]
    for packet in packets:
        await source.send(b"".join(pack(beat) for beat in packet))

    size = (M + 7) // 8
    for packet in packets:
        answer = bytes((await sink.recv()).tdata)
        assert len(answer) == size * len(packet), "tlast is out of place"
        for index, beat in enumerate(packet):
            check(beat, answer[size * index : size * (index + 1)])
    await ClockCycles(dut.clk, 200)
    assert sink.empty() and sink.idle(), "a result was repeated"


if __name__ == "__main__":
    runner = get_runner("icarus")
    runner.build(sources=["core.v"], hdl_toplevel="core", timescale=("1ns", "1ps"))
    runner.test(hdl_toplevel="core", test_module="axis_client", test_dir=Path.cwd())

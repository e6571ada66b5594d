"""Holds the examples' results against NumPy and SciPy."""

import numpy as np
from scipy import signal

sunspots = np.loadtxt("sunspots.csv", delimiter=",")[:, 1]
sixteenths = np.round(sunspots * 16) / 16
expected = signal.lfilter([0.0198, 0, -0.0198], [1, -1.6489, 0.9604], sixteenths)
filter_ulps = np.abs(np.load("resonated.npy") - expected).max() * 2**8

samples = np.loadtxt("frames.csv", delimiter=",")[:512]
frames = (samples @ [1, 1j]).reshape(2, 256) / 2**11
bins = (np.load("bins.npy")[255:] @ [1, 1j]).reshape(2, 256) / 2**14
bit_reversed = [int(f"{place:08b}"[::-1], 2) for place in range(256)]
difference = np.fft.fft(frames)[:, bit_reversed] / 256 - bins
fft_ulps = np.abs([difference.real, difference.imag]).max() * 2**14

print(f"resonator {filter_ulps:.3f} ulp, FFT {fft_ulps:.3f} ulp")
assert filter_ulps < 1 and fft_ulps < 4

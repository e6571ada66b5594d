"""Writes the CSV files in this folder. Needs numpy, scikit-learn and statsmodels."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_digits
from statsmodels.datasets import sunspots

Floats = NDArray[np.float64]

FOLDER = Path(__file__).parent
HELD_OUT = 200
HIDDEN_UNITS = 32


def train(images: Floats, labels: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """Fits a ReLU network with one hidden layer and no biases, by gradient descent."""
    random = np.random.default_rng(0)
    hidden = random.normal(0, 0.1, (images.shape[1], HIDDEN_UNITS))
    output = random.normal(0, 0.1, (HIDDEN_UNITS, 10))
    targets = np.eye(10)[labels]
    rate, decay = 0.3, 1e-3
    for _ in range(3000):
        activations = np.maximum(images @ hidden, 0)
        scores = activations @ output
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        slope = (odds / odds.sum(axis=1, keepdims=True) - targets) / len(images)
        hidden_slope = (slope @ output.T) * (activations > 0)
        output -= rate * (activations.T @ slope + decay * output)
        hidden -= rate * (images.T @ hidden_slope + decay * hidden)
    return hidden, output


def save(name: str, values: Floats, form: str = "%d") -> None:
    np.savetxt(FOLDER / name, values, fmt=form, delimiter=",")


def main() -> None:
    images, labels = load_digits(return_X_y=True)
    layers = train(images[:-HELD_OUT] / 16, labels[:-HELD_OUT])
    for name, weights in zip(["hidden", "output"], layers, strict=True):
        save(f"{name}_weights.csv", np.round(127 * weights / np.abs(weights).max()))
    save("images.csv", images[-HELD_OUT:])
    save("labels.csv", labels[-HELD_OUT:])
    save("sunspots.csv", sunspots.load_pandas().data.to_numpy(), "%g")


if __name__ == "__main__":
    main()

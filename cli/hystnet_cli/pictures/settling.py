"""The array as it settles: a curve of its energy, and an animation."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from PIL import Image

from hystnet import Model
from hystnet.runs.numbers import Array

from .plan_chart import chart_height, label_array
from .style import BLUE, RED, new_figure

_MOST_FRAMES = 60
_IDLE, _FIRING, _IN_CONFLICT = range(3)  # the states of a neuron, in the order of their colours


def label_energy(axes: Axes) -> None:
    """Set up the axes of an energy curve: logarithmic, but with room for the zero of a valid plan."""
    axes.set_yscale("symlog", linthresh=1, linscale=0.5)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="step", ylabel="energy", ylim=(0, None))


def _record(model: Model) -> tuple[list[Array], list[float]]:
    """Run the model to its end. Returns the state of each neuron, and the energy, at every step."""
    frames, energy = [], []
    while True:
        firing = np.where(model.conflicts > 0, _IN_CONFLICT, _FIRING)
        frames.append(np.where(model.v, firing, _IDLE).astype(np.int8))
        energy.append(model.energy)
        if model.finished:
            return frames, energy
        model.step()


def draw_convergence(model: Model) -> Figure:
    figure, axes = new_figure(2.8)
    axes.plot(_record(model)[1], color=BLUE)
    label_energy(axes)
    outcome = "a valid plan" if model.solved else "no plan yet"
    axes.set_title(f"One cold start in {model.job.channels} channels: {outcome} after {model.steps} steps")
    return figure


def film(model: Model) -> bytes:
    """A GIF of the model's run: the array of neurons, above the curve of their energy."""
    frames, energy = _record(model)
    problem, channels = model.job.problem, model.job.channels
    height = chart_height(problem) - 0.8
    figure, (array, curve) = new_figure(height + 1.8, 2, width=8.5, height_ratios=(height, 1.1))
    canvas = FigureCanvasAgg(figure)
    extent = (0.5, channels + 0.5, problem.cells + 0.5, 0.5)
    colours = ListedColormap(["#F2F2F2", BLUE, RED])
    image = array.imshow(frames[0], cmap=colours, vmin=0, vmax=2, extent=extent, aspect="auto", interpolation="nearest")
    label_array(array, problem, channels)
    [line] = curve.plot(energy, color=BLUE)
    label_energy(curve)

    pictures = []
    for step in np.unique(np.linspace(0, model.steps, _MOST_FRAMES).round().astype(int)):
        state = "a valid plan" if energy[step] == 0 else "blue neurons fire; orange ones fire too close to another"
        array.set_title(f"Step {step}: {state}")
        image.set_data(frames[step])
        line.set_data(range(step + 1), energy[: step + 1])
        canvas.draw()
        figure.set_layout_engine("none")  # or the axes would shift from frame to frame
        pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(32))
    output = io.BytesIO()
    durations = [130] * (len(pictures) - 1) + [2500]
    pictures[0].save(output, "GIF", save_all=True, append_images=pictures[1:], duration=durations, loop=0)
    return output.getvalue()

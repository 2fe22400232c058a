# SPDX-License-Identifier: MIT
"""Reads a plot back as a person would: by the numbers on its axes."""

from xml.etree import ElementTree

import numpy as np

# How far a label's baseline lies below its tick.
BASELINE = 4


def of_class(element, name):
    return element.findall(f".//*[@class='{name}']")


def scale(ticks, pixels):
    (first, low), *_, (last, high) = ticks.items()
    return low + (pixels - first) * (high - low) / (last - first)


class Panel:
    def __init__(self, group):
        self.unit = next((label.text for label in of_class(group, "unit")), None)
        self.ticks = {float(t.get("y")) - BASELINE: float(t.text) for t in of_class(group, "tick")}
        self.gaps = [gap for path in of_class(group, "bad") for gap in path.get("d").split("M")[1:]]
        self.series = {
            path.find("{*}title").text: [
                np.array([point.split(",") for point in line.split()], float)
                for line in path.get("d").split("M")[1:]]
            for path in of_class(group, "series")}


class Plot:
    def __init__(self, path):
        root = ElementTree.parse(path).getroot()
        self.texts = [text.text for text in root.findall(".//{*}text")]
        self.ticks = {float(t.get("x")): float(t.text) for t in of_class(root, "time")}
        self.panels = [Panel(group) for group in of_class(root, "panel")]
        self.lanes = [Panel(group) for group in of_class(root, "lane")]

    def lines(self, name):
        """The unbroken parts of a series, as rows of time and value in the axes' units."""
        (panel,) = (panel for panel in self.panels if name in panel.series)
        return [np.column_stack([scale(self.ticks, line[:, 0]), scale(panel.ticks, line[:, 1])])
                for line in panel.series[name]]

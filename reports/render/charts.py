"""The geometry of a chart: boxes, strokes and words, which a template writes as SVG."""

import math
import textwrap
from dataclasses import dataclass, field

from reports.model import Chart
from reports.style import Style

WIDTH, LEFT, RIGHT, TOP, PLOT = 720, 62, 12, 16, 190
_LETTER = 5.6
"""The width of an average letter of a label."""
_COLOURS = 6
_WIDEST = 80
"""Of a bar, so that a chart of one period is not a slab."""


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    kind: str
    tip: str = ""


@dataclass(frozen=True)
class Stroke:
    points: list[tuple[float, float]]
    kind: str


@dataclass(frozen=True)
class Word:
    x: float
    y: float
    text: str
    anchor: str = "middle"
    kind: str = "label"
    slanted: bool = False


@dataclass
class Drawing:
    title: str
    caption: str
    height: float = TOP + PLOT
    boxes: list[Box] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: list[float]) -> "_Axis":
        low, high = min(values, default=0), max(values, default=0)
        reach = high - low or abs(high) or 1
        power = 10.0 ** math.floor(math.log10(reach / 5))
        step = next(power * times for times in (1, 2, 5, 10, 20) if reach / (power * times) <= 6)
        # Room is left beyond the longest bar for its figure.
        low, high = low - 0.07 * reach * (low < 0), high + 0.05 * reach * (high > 0 or low == high)
        return cls(math.floor(low / step) * step, math.ceil(high / step) * step, step)

    def y(self, value: float) -> float:
        return TOP + PLOT * (self.high - value) / (self.high - self.low)

    def draw(self, drawing: Drawing, chart: Chart, style: Style) -> None:
        times = {"money": 1 / style.scale, "fraction": 100.0}.get(chart.unit, 1.0)
        places = max(-math.floor(math.log10(self.step * times) + 1e-9), 0)
        for n in range(round(self.low / self.step), round(self.high / self.step) + 1):
            y, text = self.y(n * self.step), style.digits(n * self.step * times, places) + "%" * (times == 100)
            drawing.strokes.append(Stroke([(LEFT, y), (WIDTH - RIGHT, y)], "rule" if n else "axis"))
            drawing.words.append(Word(LEFT - 6, y + 3.5, f"({text})" if n < 0 else text, "end", "tick"))


def _labels(drawing: Drawing, chart: Chart, slot: float) -> None:
    """Wrapped under their bars where they fit, thinned along a scale, and otherwise slanted."""
    longest = max((len(word) for label in chart.labels for word in label.split()), default=1)
    scale = chart.kind in ("lines", "histogram") or len(chart.labels) > 24
    skip = math.ceil((longest + 2) * _LETTER / slot) if scale else 1
    letters = int(slot * skip / _LETTER)
    depth = 0.0
    for n, label in list(enumerate(chart.labels))[::skip]:
        x, y = LEFT + slot * (n + 0.5), TOP + PLOT + 14
        if longest > letters + 1:
            short = label if len(label) <= 30 else label[:29] + "…"
            drawing.words.append(Word(x + 4, y - 3, short, "end", slanted=True))
            depth = max(depth, len(short) * _LETTER * 0.62)
        else:
            rows = textwrap.wrap(label, max(letters, longest), max_lines=4, placeholder="…")
            drawing.words += [Word(x, y + 12 * row, text) for row, text in enumerate(rows)]
            depth = max(depth, 12 * len(rows))
    drawing.height += depth + 10


def _legend(drawing: Drawing, chart: Chart) -> None:
    x = float(LEFT)
    for n, name in enumerate(chart.series):
        width = 30 + _LETTER * len(name)
        if x > LEFT and x + width > WIDTH:
            x, drawing.height = LEFT, drawing.height + 15
        drawing.boxes.append(Box(x, drawing.height + 2, 10, 10, f"series{n % _COLOURS}"))
        drawing.words.append(Word(x + 14, drawing.height + 11, name, "start"))
        x += width
    drawing.height += 18


def draw(chart: Chart, style: Style) -> Drawing:
    drawing = Drawing(chart.title, " · ".join(filter(None, (chart.when, style.caption * (chart.unit == "money")))))
    series = {name: [v if math.isfinite(v) else 0.0 for v in map(float, vs)] for name, vs in chart.series.items()}
    if not chart.labels or not series:
        return drawing
    slot = (WIDTH - LEFT - RIGHT) / len(chart.labels)
    bars: list[tuple[float, float, float, float, str, str]] = []
    if chart.kind == "waterfall":
        level, totals = 0.0, {n % len(chart.labels) for n in chart.totals}
        for n, value in enumerate(next(iter(series.values()))):
            base = 0.0 if n in totals else level
            kind = "series0" if n in totals else "rise" if value >= 0 else "fall"
            bars.append((n + 0.17, 0.66, base, value, kind, chart.labels[n]))
            level = base + value
    elif chart.kind != "lines":
        width = min((0.94 if chart.kind == "histogram" else 0.72) / len(series), _WIDEST / slot)
        for s, (name, values) in enumerate(series.items()):
            left = 0.5 + width * (s - len(series) / 2)
            for n, value in enumerate(values):
                bars.append((n + left, width, 0.0, value, f"series{s % _COLOURS}", f"{name}, {chart.labels[n]}"))
    reached = [value for values in series.values() for value in values] if chart.kind == "lines" else [0.0]
    axis = _Axis.around(reached + [base + value for _, _, base, value, _, _ in bars])
    axis.draw(drawing, chart, style)

    texts = [style.write(bar[3], chart.unit) for bar in bars]
    room = slot / len(series) + 2
    figures = chart.kind != "histogram" and all(len(text) * _LETTER <= room for text in texts)
    for n, ((left, width, base, value, kind, name), text) in enumerate(zip(bars, texts, strict=True)):
        top, bottom = sorted((axis.y(base), axis.y(base + value)))
        x = LEFT + slot * left
        drawing.boxes.append(Box(x, top, slot * width, max(bottom - top, 0.6), kind, f"{name}: {text}"))
        if figures:
            below = value < 0 and base <= 0
            drawing.words.append(Word(x + slot * width / 2, bottom + 11 if below else top - 4, text, kind="figure"))
        if chart.kind == "waterfall" and n + 1 < len(bars):
            y = axis.y(base + value)
            drawing.strokes.append(Stroke([(x + slot * width, y), (x + slot, y)], "link"))
    for s, values in enumerate(series.values() if chart.kind == "lines" else ()):
        points = [(LEFT + slot * (n + 0.5), axis.y(value)) for n, value in enumerate(values)]
        drawing.strokes.append(Stroke(points, f"line series{s % _COLOURS}"))
    _labels(drawing, chart, slot)
    if len(series) > 1:
        _legend(drawing, chart)
    return drawing

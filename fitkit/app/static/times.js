// The window, the switches and the stretches left out: as handles, and back as the fields' text.

import { setTexts } from "./fields.js";
import { COLOURS, rangeHandles, shading } from "./plot.js";

const KINDS = ["on", "off"];
const drag = (texts) => setTexts(texts, false, true);

// `marks` are in s, and `time` is the plot's axis. Everything here is in the axis's unit.
export class Times {
  constructor(marks, time) {
    const scaled = (times = []) => times.map((each) => (each === null ? null : each / time.size));
    this.time = time;
    this.ends = scaled(time.ends);
    this.window = scaled(marks.window ?? [null, null]);
    this.exclude = (marks.exclude ?? []).map(scaled);
    this.exposures = (marks.exposures ?? []).map(scaled);
    this.given = { on: scaled(marks.on), off: scaled(marks.off) };
    this.found = { on: scaled(marks.found?.on), off: scaled(marks.found?.off) };
  }

  closed([start, end]) {
    return [start ?? this.ends[0], end ?? this.ends[1]];
  }

  isKept(time) {
    const inside = (span) => time >= this.closed(span)[0] && time <= this.closed(span)[1];
    return inside(this.window) && !this.exclude.some(inside);
  }

  shapes() {
    const [start, end] = this.closed(this.window);
    const outside = [
      [this.ends[0], start],
      [end, this.ends[1]],
    ].filter(([a, b]) => a < b);
    return [
      ...shading(
        this.exposures.map((each) => this.closed(each)),
        COLOURS.orange,
        0.13,
      ),
      ...shading(
        [...outside, ...this.exclude.map((each) => this.closed(each))],
        COLOURS.grey,
        0.25,
      ),
    ];
  }

  handles() {
    const { ends } = this;
    const window = rangeHandles({
      id: "window",
      kind: "end",
      tags: ["from", "to"],
      label: "the window",
      span: this.window,
      ends,
      set: (span) => drag({ window: this.spanText(span) }),
    });
    const stretches = this.exclude.flatMap((span, index) =>
      rangeHandles({
        id: `stretch-${index}`,
        kind: "stretch",
        tags: ["[", "]"],
        span,
        ends,
        label: `left-out stretch ${index + 1}`,
        set: () => this.setStretches(this.exclude),
        remove: () => this.setStretches(this.exclude.filter((other) => other !== span)),
      }),
    );
    return [...window, ...KINDS.flatMap((kind) => this.switches(kind)), ...stretches];
  }

  // Moving a time that was found gives all of its kind, since the others can then not be left open.
  switches(kind) {
    const isGiven = this.given[kind].length > 0;
    const times = isGiven
      ? this.given[kind]
      : this.found[kind].map((t) => Number(t.toPrecision(this.digits(t))));
    return times.map((value, index) => ({
      id: `${kind}-${index}`,
      kind: isGiven ? "switch" : "switch found",
      tag: kind,
      label: `Switch ${kind}${times.length > 1 ? ` ${index + 1}` : ""}${isGiven ? "" : ", as found"}`,
      value,
      low: times[index - 1] ?? Math.min(this.ends[0], value),
      high: times[index + 1] ?? Math.max(this.ends[1], value),
      move: (moved) => {
        times[index] = moved;
        drag({ [kind]: this.listText(times) });
      },
      remove: isGiven && (() => drag({ [kind]: this.listText(times.toSpliced(index, 1)) })),
    }));
  }

  // Enough for a millionth of the record.
  digits(time) {
    const power = (value) => Math.floor(Math.log10(Math.abs(value) || 1));
    return Math.min(Math.max(6 + power(time) - power(this.ends[1] - this.ends[0]), 1), 15);
  }

  leaveOut(span) {
    this.setStretches([...this.exclude, span]);
  }

  // One that is swept to the end of the record has no off time.
  expose([on, off]) {
    const sorted = (times) => this.listText(times.toSorted((a, b) => a - b));
    drag({
      on: sorted([...this.given.on, on]),
      off: sorted([...this.given.off, ...(off < this.ends[1] ? [off] : [])]),
    });
  }

  setStretches(spans) {
    drag({
      exclude: spans
        .map((span) => this.spanText(span))
        .filter(Boolean)
        .join("\n"),
    });
  }

  // In whichever is shorter, so that a time typed in seconds does not become 1.6666667 min.
  text(value) {
    const forms = [
      [value, this.time.unit],
      [value * this.time.size, "s"],
    ];
    const [first, second] = forms.map(([number, unit]) => [
      `${Number(number.toPrecision(14))}`,
      unit,
    ]);
    return (first[0].length <= Math.max(second[0].length, 7) ? first : second).join(" ");
  }

  listText(times) {
    return times.map((time) => this.text(time)).join(", ");
  }

  spanText(span) {
    const texts = span.map((end) => (end === null ? "" : this.text(end)));
    return texts.some(Boolean) ? texts.join(" : ").trim() : "";
  }
}

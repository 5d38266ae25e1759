// The calculator's curve, redrawn as the reader types. Only the drawing uses floating point.
(function (tariffbook) {
  "use strict";

  const { Ratio, Run } = tariffbook;
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM, STEPS] = [420, 240, 52, 48, 12, 42, 100];

  function shape(kind, attributes, text) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", kind);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    if (text !== undefined) element.textContent = text;
    return element;
  }

  // Where each point of a curve or limit of a tier is reached, if it is neared at an even pace.
  function bent(bend, ends, low, high) {
    const [[start, ...starts], [stop, ...stops]] = ends.map((run) => bend.map((tree) => run.evaluate(tree).value));
    return starts.flatMap((before, n) => {
      const pace = start && stop && before && stops[n] && stop.minus(stops[n]).minus(start.minus(before));
      const x = pace?.p ? low.plus(high.minus(low).times(before.minus(start)).over(pace)) : null;
      return x && x.compare(low) > 0 && x.compare(high) < 0 ? [x] : [];
    });
  }

  // The curve's points under some settings, with null where there is no answer.
  function trace(data, curve, settings, recompute) {
    const [output, variable, ...places] = curve.parts;
    const base = new Run(data, settings, recompute);
    const [low, high, ...marks] = places.map((tree) => base.evaluate(tree).value);
    if (!low || !high || low.compare(high) >= 0) return null;
    const at = (x) => {
      const run = base.with(variable, x);
      const step = run.step(output);
      return step.value === null || run.broken(step).length || run.stale(step).length ? null : [x, step.value];
    };
    const stride = high.minus(low).over(new Ratio(BigInt(STEPS)));
    const xs = Array.from({ length: STEPS + 1 }, (_, n) => low.plus(stride.times(new Ratio(BigInt(n)))));
    const inside = marks.map((x) => (x && x.compare(low) >= 0 && x.compare(high) <= 0 ? x : null));
    const corners = curve.bends.flatMap((bend) => bent(bend, [low, high].map((end) => base.with(variable, end)), low, high));
    const points = [...xs, ...inside.filter(Boolean), ...corners].sort((a, b) => a.compare(b)).map(at);
    const current = settings.has(variable) ? at(settings.get(variable)) : null;
    return points.some(Boolean) ? { points, marks: inside.map((x) => x && at(x)), current } : null;
  }

  function ticks(low, high) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 4));
    const step = [1, 2, 5, 10].map((m) => m * power).find((size) => (high - low) / size <= 6);
    const first = Math.ceil(low / step - 1e-9);
    return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, n) => (first + n) * step);
  }

  // `write(node, value)` gives a value as text. Returns null if there is nothing to draw.
  tariffbook.plot = function (data, curve, settings, recompute, write) {
    const now = trace(data, curve, settings, recompute);
    if (!now) return null;
    const before = settings.size ? trace(data, curve, new Map(), recompute) : null;
    const all = [...now.points, ...(before?.points ?? []), now.current].filter(Boolean);
    const [xs, ys] = [0, 1].map((side) => all.map((point) => point[side].toNumber()));
    const [left, right, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(0, ...ys)];
    const top = Math.max(...ys) > bottom ? Math.max(...ys) * 1.08 - bottom * 0.08 : bottom + 1;
    const X = (x) => LEFT + ((x - left) / (right - left)) * (WIDTH - LEFT - RIGHT);
    const Y = (y) => HEIGHT - BOTTOM - ((y - bottom) / (top - bottom)) * (HEIGHT - TOP - BOTTOM);
    const place = ([x, y]) => [X(x.toNumber()), Y(y.toNumber())];

    const [output, variable] = curve.parts.slice(0, 2).map((index) => data.nodes[index]);
    const tick = (node, value) => {
      const { percent, form } = data.quantities[node.name];
      if (form) return Number.isInteger(value) ? write(node, new Ratio(BigInt(value))) : "";
      return (value * (percent ? 100 : 1)).toLocaleString("en-US", { maximumSignificantDigits: 8 }) + (percent ? "%" : "");
    };
    const svg = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": curve.title });
    for (const y of ticks(bottom, top)) {
      svg.append(shape("path", { class: "tb-gridline", d: `M${LEFT} ${Y(y)}H${WIDTH - RIGHT}` }));
      svg.append(shape("text", { x: LEFT - 6, y: Y(y) + 4, "text-anchor": "end" }, tick(output, y)));
    }
    for (const x of ticks(left, right)) {
      svg.append(shape("text", { x: X(x), y: HEIGHT - BOTTOM + 16, "text-anchor": "middle" }, tick(variable, x)));
    }
    const caption = `${output.name} against ${variable.name}${before ? " (dashed: on record)" : ""}`;
    svg.append(shape("text", { x: WIDTH / 2, y: HEIGHT - 6, "text-anchor": "middle" }, caption));
    for (const [line, look] of [[before, "tb-before"], [now, "tb-now"]]) {
      const moves = line?.points.map((p, n) => (p ? `${line.points[n - 1] ? "L" : "M"}${place(p).join(" ")}` : ""));
      if (moves) svg.append(shape("path", { class: look, d: moves.join("") }));
    }
    [...now.marks, now.current].forEach((point, n) => {
      if (!point) return;
      const [[cx, cy], label] = [place(point), curve.labels[n]];
      svg.append(shape("circle", { cx, cy, r: 4, class: label ? "tb-mark" : "tb-current" }));
      const where = point[1].p ? { x: cx - 8, y: cy + 14, "text-anchor": "end" } : { x: cx, y: cy - 12 };
      if (label) svg.append(shape("text", where, point[1].p ? `${label}: ${write(output, point[1])}` : label));
    });
    return svg;
  };
})((globalThis.tariffbook ??= {}));

// Evaluate an edition's data as the engine does. null is a value that is not on record.
(function (tariffbook) {
  "use strict";

  const { Ratio, Undefined } = tariffbook;
  const ARITHMETIC = { "+": "plus", "-": "minus", "*": "times", "/": "over" };
  const ORDERS = { "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1], "==": [0], "!=": [-1, 1] };

  const numbers = new Map();
  const number = (text) => numbers.get(text) ?? numbers.set(text, Ratio.of(text)).get(text);

  const STRICT = {
    negate: (a) => a.negated(),
    not: (a) => !a,
    power: (a, b) => a.power(b),
    min: (...all) => all.reduce((a, b) => (b.compare(a) < 0 ? b : a)),
    max: (...all) => all.reduce((a, b) => (b.compare(a) > 0 ? b : a)),
    floor: (a) => new Ratio(a.floor()),
  };

  // Work out a part that may not be needed at all, for the sake of what it would use.
  function explore(tree, read) {
    try {
      return work(tree, read);
    } catch (error) {
      if (error instanceof Undefined) return null;
      throw error;
    }
  }

  function work(tree, read) {
    if (typeof tree === "number") return read(tree);
    if (typeof tree === "string") return number(tree);
    const [kind, ...parts] = tree;
    if (kind === "nothing") {
      if (parts[0]) throw new Undefined(parts[0]);
      return null;
    }
    if (kind === "if") {
      const holds = work(parts[0], read);
      if (holds !== null) return work(parts[holds ? 1 : 2], read);
      parts.slice(1).forEach((branch) => explore(branch, read));
      return null;
    }
    if (kind === "and" || kind === "or") {
      let result = kind === "and";
      for (const part of parts) {
        const value = (result === null ? explore : work)(part, read);
        if (value === (kind === "or")) return value;
        if (value === null) result = null;
      }
      return result;
    }
    if (kind === "compare") {
      let [left, result] = [work(parts[1], read), true];
      for (const [index, sign] of parts[0].entries()) {
        const right = work(parts[index + 2], read);
        if (left === null || right === null) result = null;
        else if (!ORDERS[sign].includes(left.compare(right))) return false;
        left = right;
      }
      return result;
    }
    if (kind === "chain") {
      // In order, so that a zero divisor is met even if something after it is missing.
      return parts[0].reduce((total, sign, index) => {
        const value = work(parts[index + 2], read);
        return total === null || value === null ? null : total[ARITHMETIC[sign]](value);
      }, work(parts[1], read));
    }
    const values = parts.slice(kind === "call" ? 1 : 0).map((part) => work(part, read));
    if (values.includes(null)) return null;
    return kind === "call" ? work(parts[0], (position) => values[position]) : STRICT[kind](...values);
  }

  class Run {
    // `settings` maps a node to a Ratio. `unposted` holds nodes whose posted figure gives way.
    constructor(data, settings = new Map(), recompute = false, unposted = new Set()) {
      Object.assign(this, { data, settings, recompute, unposted, steps: new Map() });
    }

    // The same run with one more setting. What that cannot reach is not worked again.
    with(index, value) {
      const run = new Run(this.data, new Map(this.settings).set(index, value), this.recompute, this.unposted);
      const moved = new Set([index]);
      this.data.nodes.forEach((node, at) => {
        if (node.hides || node.plain === index || node.rests?.includes(index) || node.uses?.some((used) => moved.has(used))) moved.add(at);
        else if (at !== index) run.steps.set(at, this.step(at));
      });
      return run;
    }

    step(index) {
      // Nodes come after all that they use, so working upward needs no deep stack.
      if (!this.steps.has(index)) {
        const needed = new Set([index]);
        for (const node of needed) {
          if (!this.steps.has(node)) (this.data.nodes[node].uses ?? []).forEach((u) => needed.add(u));
        }
        for (const node of [...needed].sort((a, b) => a - b)) {
          if (!this.steps.has(node)) this.steps.set(node, this.#work(node));
        }
      }
      return this.steps.get(index);
    }

    // A step's `supposed` is the depth of the outermost supposition that it rests on, if any.
    #work(index) {
      const node = this.data.nodes[index];
      const leaf = { index, node, uses: [], fault: null, changed: false, supposed: Infinity };
      const setting = this.settings.get(node.plain ?? index);
      if (setting) return { ...leaf, basis: "set", value: setting, changed: true };
      if (node.given) return { ...leaf, ...this.#given(node) };
      const value = node.value ? number(node.value) : null;
      if (node.formula === undefined) {
        if (!node.hides) return { ...leaf, basis: "recorded", value };
        const hidden = (other) =>
          node.hides.includes(other.name) &&
          Object.entries(other.for ?? {}).every(([axis, member]) => (node.for?.[axis] ?? member) === member);
        const changed = [...this.settings.keys()].some((set) => hidden(this.data.nodes[set]));
        return { ...leaf, basis: "recorded", value, changed, supposed: node.depth ?? Infinity };
      }
      const worked = { ...leaf, basis: "computed", ...this.evaluate(node.formula) };
      const reached = worked.fault ? node.uses.map((used) => this.step(used)) : worked.uses;
      worked.changed = reached.some((step) => step.changed);
      const depths = reached.map((step) => step.supposed).filter((depth) => depth <= (node.depth ?? 0));
      worked.supposed = depths.reduce((a, b) => Math.min(a, b), node.supposed ? node.depth : Infinity);
      if (value === null || (this.recompute && (worked.value !== null || worked.fault))) return worked;
      const displaced = worked.changed || worked.supposed < Infinity || this.unposted.has(index);
      return displaced && !this.#opens(worked) ? worked : { ...leaf, basis: "posted", value, worked };
    }

    // What was worked out elsewhere has no value here once something that it rests on is set.
    #given(node) {
      const stale = node.rests.filter((used) => this.settings.has(used));
      const outcome = node.given[Number(this.recompute)];
      if (stale.length) return { basis: "given", value: null, changed: true, stale };
      const value = outcome.value ? number(outcome.value) : null;
      return { basis: "given", value, outcome, fault: outcome.fault ?? null, supposed: outcome.supposed ?? Infinity };
    }

    // Whether a rule that rests on its own past has none here, so that a posted figure starts it.
    #opens(worked) {
      const plain = ({ node }) => this.data.nodes[node.plain] ?? node;
      const { name, for: members = {} } = plain(worked);
      const { recursive, frequency } = this.data.quantities[name];
      if (worked.value !== null || !recursive) return false;
      const own = (node) => node.name === name && Object.keys(members).every((axis) => axis === frequency || node.for?.[axis] === members[axis]);
      const known = this.trace(worked).slice(1).flatMap((step) => {
        if (step.stale) return [true];
        if (step.node.given) return Object.hasOwn(step.node.given[0].past ?? {}, name) ? [step.basis === "set" || Boolean(step.outcome.past?.[name])] : [];
        return own(plain(step)) ? [step.value !== null || Boolean(step.node.value)] : [];
      });
      return known.length > 0 && !known.includes(true);
    }

    evaluate(tree) {
      const uses = new Set();
      const read = (index) => (uses.add(this.step(index)), this.step(index).value);
      let [value, fault] = [null, null];
      try {
        value = work(tree, read);
      } catch (error) {
        if (!(error instanceof Undefined)) throw error;
        fault = error.message;
      }
      if (value === null) fault ??= [...uses].find((step) => step.fault)?.fault ?? null;
      return { value, fault, uses: [...uses] };
    }

    // A step and all that it rests on, nearest first.
    trace(step) {
      const steps = new Set([step]);
      for (const one of steps) one.uses.forEach((used) => steps.add(used));
      return [...steps];
    }

    // Why there is no answer, if the branch that a step's formula takes says so.
    declined(step) {
      let tree = step.node.formula;
      while (tree?.[0] === "if") {
        const holds = this.evaluate(tree[1]).value;
        tree = holds === null ? null : tree[holds ? 2 : 3];
      }
      return tree?.[0] === "nothing" ? tree[2] : undefined;
    }

    // What a step takes as given, but could not with these settings.
    stale(step) {
      return this.trace(step).filter((one) => one.stale);
    }

    #assumptions(step) {
      const known = this.trace(step).filter((one) => one.value !== null);
      const touched = new Set([...known.map((one) => one.index), ...this.settings.keys()]);
      return this.data.assumptions.filter(({ about }) => about.some((index) => touched.has(index)));
    }

    // The assumptions, about anything used or set, that are false or that meet a fault of their own.
    broken(step) {
      const elsewhere = this.trace(step).flatMap((one) => one.outcome?.broken ?? []);
      const here = this.#assumptions(step).flatMap(({ text, test }) => {
        try {
          return work(test, (index) => this.step(index).value) === false ? [{ text }] : [];
        } catch (error) {
          if (!(error instanceof Undefined)) throw error;
          return [{ text, fault: error.message }];
        }
      });
      return [...here, ...elsewhere.map((message) => ({ message }))];
    }

    // Those that cannot be tested here, since they take as given something that is stale.
    untested(step) {
      return this.#assumptions(step).filter(({ test }) => this.stale(this.evaluate(test)).length);
    }

    // The same route through the formulas, on the figures of record.
    before(step) {
      const worked = this.trace(step).filter((one) => one.basis === "computed");
      const unposted = new Set(worked.map((one) => one.index));
      return new Run(this.data, new Map(), this.recompute, unposted).step(step.index).value;
    }
  }

  tariffbook.Run = Run;
})((globalThis.tariffbook ??= {}));

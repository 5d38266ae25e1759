// The calculator on a rule's page. All text goes in as text nodes, and the state lives in the address.
(function (tariffbook) {
  "use strict";

  const root = document.querySelector(".tb-calculator");
  if (!root) return;
  const { Ratio, Run, forms } = tariffbook;
  const [MOST_STEPS, MOST_FIELDS, LONGEST_LABEL, LONGEST_WORKING] = [12, 12, 20, 400];

  function make(kind, properties = {}, ...children) {
    const element = Object.assign(document.createElement(kind), properties);
    element.append(...children.filter((child) => child !== null && child !== false));
    return element;
  }

  const choices = root.querySelector(".tb-choices");
  const [dayChoice, memberChoice] = [choices.querySelector("select"), make("select", { name: "for" })];
  const memberLabel = make("label", {}, "For ", memberChoice);
  const recompute = make("input", { type: "checkbox", name: "recompute" });
  const reset = make("button", { type: "button", className: "md-button" }, "Reset");
  const fields = make("div", { className: "tb-fields" });
  const result = make("div", { className: "tb-result", role: "status" });
  const [working, curves] = [make("div"), make("div", { className: "tb-live" })];
  choices.append(memberLabel, make("label", {}, recompute, " Prefer formulas to posted figures"), reset);
  root.append(make("div", { className: "tb-desk" }, fields, make("div", {}, result, curves)), working);

  // What the reader typed, by the name and members that --set would take.
  const query = new URLSearchParams(location.search);
  const typed = new Map([...query].filter(([key]) => key.startsWith("set.")).map(([key, text]) => [key.slice(4), text]));
  const loaded = new Map();
  let data, target, usual;

  const members = (node) => Object.values(node.for ?? {});
  const titled = (name, some) => (some.length ? `${name}[${some.join(", ")}]` : name);
  const key = (node) => titled(node.name, members(node));
  // What is typed for a name holds under a supposition too.
  const typedAs = (node) => key(data.nodes[node.plain] ?? node);
  const bare = (node) =>
    titled(node.base ?? node.name, Object.entries(node.for ?? {}).filter(([axis, m]) => data.nodes[target].for?.[axis] !== m).map(([, m]) => m));
  const supposing = (node) => (node.supposed ? "as supposed" : node.supposition ? `with ${node.supposition}` : "");
  const brief = (node) => bare(node) + (node.supposition ? ` (${supposing(node)})` : "");

  function write(node, value, extra = 0) {
    const { percent, places, unit, form } = data.quantities[node.name];
    if (form) return forms.write(form, value);
    const scaled = percent ? value.times(new Ratio(100n)) : value;
    const exact = places !== null && 10n ** BigInt(places) % scaled.q === 0n;
    const rounded = places === null ? null : scaled.fixed(places + (exact ? 0 : extra));
    const visible = rounded !== null && (/[1-9]/.test(rounded) || !value.p);
    return (visible ? rounded : scaled.readable(unit.startsWith("$") ? 2 : 0)) + (percent ? "%" : "");
  }

  function withUnit(node, text) {
    const { unit } = data.quantities[node.name];
    if (!/^\$($|\/)/.test(unit)) return `${text} ${unit}`.trim();
    return `${text.startsWith("-") ? "-" : ""}$${text.replace(/^-/, "")}${unit.slice(1)}`;
  }

  function shown(step, extra) {
    if (step.basis === "given") return step.outcome.text;
    if (step.basis === "set" && data.quantities[step.node.name].form) return write(step.node, step.value);
    if (step.basis === "set") return typed.get(typedAs(step.node)).trim().replace("$", "");
    return step.basis === "computed" ? write(step.node, step.value, extra) : step.node.text;
  }

  function readSettings() {
    const [settings, faults] = [new Map(), []];
    const indexes = new Map(data.nodes.map((node, index) => [key(node), index]));
    for (const [name, text] of typed) {
      const index = indexes.get(name);
      const node = data.nodes[index];
      const quantity = data.quantities[node?.name];
      const value = quantity?.form ? forms.read(quantity, text) : Ratio.read(text);
      if (!quantity) faults.push(`${name} is not a figure of this edition. Press Reset.`);
      else if (node.supposed || node.unchecked || node.plain !== undefined) faults.push(`${name} cannot be set here. Press Reset.`);
      else if (!value && quantity.form) faults.push(`${name}: “${text}” is not ${forms.wanted(quantity)}.`);
      else if (!value) faults.push(`${name}: “${text}” is not a figure. Write it like 1234.5 or 6.9%.`);
      else if (text.includes("%") && !quantity.pure) faults.push(`${name} is in ${quantity.unit}, so it cannot be a percentage.`);
      else if (text.includes("$") && !quantity.unit.startsWith("$")) faults.push(`${name} is not money.`);
      else settings.set(index, text.includes("%") ? value.over(Ratio.of(quantity.scale)) : value);
    }
    return [settings, faults];
  }

  function control(node, { form }) {
    if (node.supposed) return make("span", { className: "tb-supposed" });
    const name = typedAs(node);
    const type = { date: "date", time: "datetime-local" }[form] ?? "text";
    const options = ["", "yes", "no"].map((text) => new Option(text, text));
    const input = form === "yes/no" ? make("select", { name }, ...options) : make("input", { type, autocomplete: "off", name });
    input.addEventListener("input", () => {
      if (input.validity.badInput) typed.set(name, "…");
      else if (input.value.trim()) typed.set(name, input.value);
      else typed.delete(name);
      update();
    });
    return input;
  }

  function refill(input, step) {
    const text = step.value === null ? (step.stale ? "needed" : "not on record") : step.basis === "set" ? "" : shown(step, 2);
    if (step.node.supposed) return input.replaceChildren(text);
    const { form } = data.quantities[step.node.name];
    input.classList.toggle("tb-typed", typed.has(input.name));
    if (form === "yes/no") {
      input.options[0].text = text ? `(${text})` : "(as it was)";
      input.value = step.basis === "set" ? shown(step) : "";
    } else if (input !== document.activeElement) {
      // A field for a date has no placeholder, so it holds the date on record.
      input.value = form ? (step.value === null ? "" : shown(step).replace(" ", "T")) : (typed.get(input.name) ?? "");
    }
    input.placeholder = text;
  }

  // Fields are made when they are opened, since shared inputs can multiply without end.
  function folded(summary, indexes, made) {
    const details = make("details", {}, make("summary", {}, summary));
    const fill = () => details.children.length === 1 && (details.append(...made()), true);
    details.addEventListener("toggle", () => fill() && update());
    if ([...under(...indexes)].some((used) => typed.has(typedAs(data.nodes[used])))) details.open = fill();
    return details;
  }

  // Many figures of one name, such as the points of a curve, are folded away together.
  function fieldsOf(node) {
    const used = [...new Set(node.uses ?? [])].filter((one) => data.quantities[data.nodes[one].name] && !data.nodes[one].absent);
    const groups = new Map(used.map((one) => [data.nodes[one].name, []]));
    used.forEach((one) => groups.get(data.nodes[one].name).push(one));
    return [...groups].flatMap(([name, some]) =>
      some.length > MOST_FIELDS ? [folded(`${name}: ${some.length} figures`, some, () => some.map(field))] : some.map(field));
  }

  function field(index) {
    const node = data.nodes[index];
    const quantity = data.quantities[node.name];
    const input = control(node, quantity);
    input.dataset.node = index;
    const unit = make("small", {}, quantity.unit);
    const title = make("span", {}, bare(node), make("small", {}, supposing(node)));
    const label = make("label", { title: quantity.label }, title, input, unit);
    label.classList.toggle("tb-long", bare(node).length > LONGEST_LABEL);
    if (node.given) {
      const days = [...new Set(node.given[0].days ?? [])].join(" to ");
      const how = days ? `From the figures and rules of ${days}.` : "Worked out from the figures on record.";
      return make("div", {}, label, make("p", { className: "tb-aside" }, `${how} It is an input here.`));
    }
    if (!node.uses?.some((used) => data.quantities[data.nodes[used].name])) return label;
    const summary = `${node.supposed ? "" : "or "}change what ${bare(node)} is worked from`;
    return make("div", {}, label, folded(summary, node.uses, () => fieldsOf(node)));
  }

  function under(...indexes) {
    const found = new Set(indexes);
    for (const one of found) (data.nodes[one].uses ?? []).forEach((used) => found.add(used));
    return found;
  }

  // Of a long curve, only the points on either side of where it is read.
  function nearestPoints(run, { curve, formula }) {
    const [x, ...values] = formula.slice(2).map((tree) => run.evaluate(tree).value);
    const text = (value) => value.readable().replaceAll(",", "");
    const points = values.flatMap((place, n) => (n % 2 ? [] : [[place, values[n + 1]]]));
    const above = points.filter(([place]) => place.compare(x) < 0).length;
    const near = points.slice(Math.max(above - 1, 0), above + 1).map((point) => `(${point.map(text).join(", ")})`);
    return `${curve}(${[text(x), above > 1 && "…", ...near, above + 1 < points.length && "…"].filter(Boolean).join(", ")})`;
  }

  function line(run, step) {
    const { between, uses } = step.node;
    const filled = (text) => between.map((piece, n) => (n ? text(run.step(uses[n - 1])) : "") + piece).join("");
    const number = (used) => (used.value === null ? brief(used.node) : shown(used, 2).replaceAll(",", "").replace(/^-.*/, "($&)"));
    const total = make("strong", {}, withUnit(step.node, write(step.node, step.value, 2)));
    const whole = filled(number);
    const cut = () => (step.node.curve ? nearestPoints(run, step.node) : `${whole.slice(0, whole.lastIndexOf(" ", LONGEST_WORKING / 4))} …`);
    const text = whole.length > LONGEST_WORKING ? cut() : whole;
    return make("p", { className: "tb-working" }, `${brief(step.node)} = ${text} = `, total);
  }

  const listed = (texts) => texts.slice(0, MOST_FIELDS).join(", ") + (texts.length > MOST_FIELDS ? ` and ${texts.length - MOST_FIELDS} more` : "");

  function verdict(run, step, faults) {
    const alarm = (text) => make("p", { className: "tb-alarm" }, text);
    if (faults.length) return faults.map(alarm);
    const broken = run.broken(step).map(({ text, fault, message }) =>
      message ? `There is no result: ${message}.` : fault ? `There is no result: in the assumption ${text}, ${fault}.` : `This breaks the assumption ${text}.`);
    if (broken.length) return [...new Set(broken)].map(alarm);
    const stale = run.stale(step).map(({ node, stale }) => {
      const [changed, was] = [stale.map((used) => brief(data.nodes[used])).join(", "), node.given[Number(run.recompute)].text];
      const before = was ? ` (it was ${withUnit(node, was)})` : "";
      return `${brief(node)} rests on ${changed}, which you changed, and this page cannot work it out again. Type its value${before}, or use tariffbook eval.`;
    });
    if (stale.length) return stale.slice(0, 3).map(alarm);
    if (step.fault) return [alarm(`There is no result: ${step.fault}.`)];
    if (step.value === null) {
      const why = run.declined(step);
      if (why) return [make("p", {}, `There is no answer: ${why}.`)];
      const lacking = step.uses.filter((used) => used.value === null).map((used) => brief(used.node));
      return [make("p", {}, step.node.absent ?? (lacking.length ? `No answer yet. It needs ${listed(lacking)}.` : "There is no answer."))];
    }
    const notes = [];
    const before = step.basis === "computed" && step.changed ? run.before(step) : null;
    if (step.worked?.value) notes.push(`The formula gives ${write(step.node, step.worked.value)}.`);
    if (before) notes.push(`The formula gives ${write(step.node, before)} before your changes.`);
    if (step.basis === "computed" && step.node.text) notes.push(`The posted figure is ${step.node.text}.`);
    for (const text of new Set(run.untested(step).map((one) => one.text))) notes.push(`The assumption ${text} is not tested here: it rests on another day.`);
    notes.push(...new Set(run.trace(step).flatMap((one) => (one.value !== null && (one.outcome?.caveats ?? one.node.caveats?.[one.basis])) || [])));
    const figure = make("output", {}, withUnit(step.node, shown(step, 0)));
    figure.dataset.exact = step.value;
    return [make("p", {}, `${brief(step.node)} = `, figure, ` ${step.basis}`), make("p", { className: "tb-aside" }, notes.join(" "))];
  }

  function update() {
    const [settings, faults] = readSettings();
    const run = new Run(data, settings, recompute.checked);
    const step = run.step(target);
    result.replaceChildren(...verdict(run, step, faults));
    const sound = !result.querySelector(".tb-alarm");

    for (const input of fields.querySelectorAll("[data-node]")) refill(input, run.step(Number(input.dataset.node)));
    const steps = sound ? run.trace(step.worked ?? step).filter((one) => one.basis === "computed" && one.value !== null) : [];
    working.replaceChildren(...steps.slice(0, MOST_STEPS).reverse().map((one) => line(run, one)));
    const related = sound ? data.curves.filter(({ parts }) => under(parts[0]).has(target)) : [];
    const here = related.filter(({ parts }) => members(data.nodes[target]).length || related.length < 3 || parts[0] === target);
    curves.replaceChildren(...here.slice(0, 2).map((curve) => tariffbook.plot(data, curve, settings, recompute.checked, write)).filter(Boolean));

    const state = new URLSearchParams([...typed].map(([name, text]) => [`set.${name}`, text]));
    if (memberChoice.selectedIndex !== usual || (typed.size && !memberLabel.hidden)) state.set("for", memberChoice.value);
    if (!dayChoice.selectedOptions[0].defaultSelected) state.set("on", dayChoice.value);
    if (recompute.checked) state.set("recompute", "yes");
    history.replaceState(null, "", location.pathname + (state.size ? `?${state}` : "") + location.hash);
  }

  function versions() {
    const found = [...data.nodes.keys()].filter((index) => data.nodes[index].name === root.dataset.rule && !data.nodes[index].unchecked);
    const order = (a, b) => key(data.nodes[a]).localeCompare(key(data.nodes[b]), "en");
    return data.quantities[root.dataset.rule]?.frequency ? found.sort(order) : found;
  }

  function choose() {
    target = versions()[memberChoice.selectedIndex];
    fields.replaceChildren(...fieldsOf(data.nodes[target]));
    update();
  }

  function open() {
    const wanted = memberChoice.value || query.get("for");
    data = loaded.get(dayChoice.value);
    if (!versions().length) return result.replaceChildren("This rule has no members on those days.");
    const labels = versions().map((index) => members(data.nodes[index]).join(", "));
    const run = new Run(data);
    const inSeason = (node) => Object.entries(data.season).every(([axis, season]) => (node.for?.[axis] ?? season) === season);
    const answered = versions().findIndex((index) => run.step(index).value !== null && inSeason(data.nodes[index]));
    memberChoice.replaceChildren(...labels.map((label) => new Option(label, label)));
    usual = Math.max(answered, 0);
    memberChoice.selectedIndex = labels.includes(wanted) ? labels.indexOf(wanted) : usual;
    memberLabel.hidden = !labels[0];
    choose();
  }

  function load() {
    if (loaded.has(dayChoice.value)) open();
    else document.head.append(make("script", { src: `${root.dataset.folder}data-${dayChoice.value}.js` }));
  }

  tariffbook.loaded = (day, edition) => {
    loaded.set(day, edition);
    if (day === dayChoice.value) open();
  };
  if ([...dayChoice.options].some(({ value }) => value === query.get("on"))) dayChoice.value = query.get("on");
  recompute.checked = query.has("recompute");
  dayChoice.addEventListener("change", load);
  memberChoice.addEventListener("change", choose);
  recompute.addEventListener("change", update);
  reset.addEventListener("click", () => (typed.clear(), choose()));
  load();
})((globalThis.tariffbook ??= {}));

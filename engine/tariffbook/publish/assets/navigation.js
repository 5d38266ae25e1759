// Getting about a book: the edition switch, the side bar, "go to date" and the redline's two editions.
// Addresses are relative, so they work from disk too.
(function (tariffbook) {
  "use strict";

  const query = new URLSearchParams(location.search);

  function say(element, text) {
    element.textContent = text;
    element.hidden = false;
  }

  function make(name, properties, ...children) {
    const element = Object.assign(document.createElement(name), properties);
    element.append(...children);
    return element;
  }

  // On the reader's own calendar.
  function today() {
    const now = new Date();
    return new Date(now - now.getTimezoneOffset() * 60000).toISOString().slice(0, 10);
  }

  function inForce(editions, day) {
    return editions.findLast(({ scenario, effective }) => !scenario && (day.length > 10 || effective <= day));
  }

  // The same place in another edition. A rule that is not there leads to its manual, with a note.
  function counterpart(edition, { root, page, slug, name }) {
    const folder = root + edition.path;
    if (page !== "rule") return `${folder}${page}.html${page === "index" ? location.hash : ""}`;
    const rules = edition.sections.flatMap((section) => section.rules);
    if (rules.some(([other]) => other === slug)) return `${folder}rules/${slug}.html${location.hash}`;
    const note = new URLSearchParams({ [edition.names.includes(slug) ? "input" : "absent"]: name });
    return `${folder}index.html?${note}`;
  }

  function offerEditions(banner, editions) {
    const select = banner.querySelector(".tb-switch");
    const when = (edition) => (edition.scenario ? "Scenario" : edition.effective);
    select.replaceChildren(...editions.map((one) => new Option(`${when(one)}: ${one.title}`, one.version)));
    // Going back in the browser would otherwise show the choice that led away.
    const reset = () => (select.value = banner.dataset.edition);
    reset();
    addEventListener("pageshow", reset);
    select.addEventListener("change", () => {
      location.href = counterpart(editions[select.selectedIndex], banner.dataset);
    });
  }

  function sayWhatIsMissing(notice) {
    const anchor = location.hash.slice(1);
    if (query.has("absent")) say(notice, `${query.get("absent")} did not exist in this edition.`);
    if (query.has("input")) say(notice, `${query.get("input")} was an input in this edition, with no formula.`);
    if (anchor && !document.getElementById(anchor)) {
      const what = anchor.startsWith("name.") ? anchor.slice(5) : "That section";
      say(notice, `${what} did not exist in this edition.`);
    }
  }

  function sayStatus(banner, editions, edition) {
    const status = banner.querySelector(".tb-status");
    if (!status) return;
    const current = inForce(editions, today());
    const words = edition === current ? "In force today." : edition.effective > today() ? "Still to come." : "A past edition.";
    status.append(make("strong", {}, words));
    banner.classList.toggle("tb-old", edition !== current);
    if (current && edition !== current) {
      const link = make("a", { className: "tb-screen", href: counterpart(current, banner.dataset) }, "See today's.");
      status.append(" ", link);
    }
  }

  // In the theme's side bar if it has one, and otherwise folded under the banner.
  function listContents(banner, edition) {
    const folder = banner.dataset.root + edition.path;
    const link = (href, text, more) => make("a", { href: folder + href, className: "md-nav__link", ...more }, text);
    const rule = ([slug, name, label]) => {
      const here = slug === banner.dataset.slug ? { ariaCurrent: "page" } : {};
      return make("li", {}, link(`rules/${slug}.html`, name, { title: label, ...here }));
    };
    const sections = edition.sections.map(({ id, title, rules }) =>
      make("li", {}, title ? link(`index.html#${id}`, title) : "", make("ul", {}, ...rules.map(rule))),
    );
    const title = edition.scenario ? edition.title : `Edition of ${edition.effective}`;
    const contents = make("nav", { className: "tb-contents", ariaLabel: title }, make("ul", {}, ...sections));
    const side = document.querySelector(".md-nav--primary > .md-nav__list");
    const box = make("details", { className: "tb-screen", open: Boolean(side) }, make("summary", {}, title), contents);
    if (!side) return banner.append(box);
    side.prepend(make("li", { className: "md-nav__item tb-edition" }, box));
    addEventListener("load", () => {
      const [here, scroller] = [contents.querySelector("[aria-current]"), side.closest(".md-sidebar__scrollwrap")];
      const low = here?.getBoundingClientRect().bottom;
      if (scroller && low > 0.9 * innerHeight) scroller.scrollTop += low - innerHeight / 2;
    });
  }

  for (const banner of document.querySelectorAll(".tb-banner")) {
    const editions = tariffbook.books[banner.dataset.book];
    const edition = editions.find(({ version }) => version === banner.dataset.edition);
    offerEditions(banner, editions);
    sayStatus(banner, editions, edition);
    listContents(banner, edition);
    if (banner.dataset.page === "index") sayWhatIsMissing(banner.querySelector(".tb-notice"));
  }

  for (const form of document.querySelectorAll(".tb-goto")) {
    const editions = tariffbook.books[form.dataset.book];
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const day = form.elements.day.value;
      const edition = inForce(editions, day);
      if (edition) location.href = `${form.dataset.root}${edition.path}index.html`;
      else say(form.querySelector(".tb-notice"), `Nothing was in force yet on ${day}.`);
    });
    const current = inForce(editions, today());
    for (const item of document.querySelectorAll(".tb-timeline > [data-edition]")) {
      const edition = editions.find(({ version }) => version === item.dataset.edition);
      const coming = !edition.scenario && edition.effective > today();
      if (edition !== current && !coming) continue;
      item.querySelector(".tb-status").append(make("strong", { className: "tb-new" }, coming ? "still to come" : "in force today"));
    }
  }

  for (const box of document.querySelectorAll(".tb-compare")) {
    const [from, to, section] = box.querySelectorAll("select");
    const options = [...to.options];
    const version = (select) => select.selectedOptions[0].dataset.version;
    const revisions = options.filter((option) => !("scenario" in option.dataset));
    const linked = { to: document.getElementById(location.hash.slice(1))?.dataset.edition };
    const asked = (side) => options.find((option) => option.value === (query.get(side) ?? linked[side]));
    // Unless asked: the last edition, against the last before it in which the section differs.
    const last = asked("to") ?? revisions.at(-1) ?? options[0];
    const differing = (option) => option.index < last.index && option.dataset.version !== last.dataset.version;
    to.value = last.value;
    from.value = (asked("from") ?? revisions.findLast(differing) ?? options[0]).value;
    const state = () => `?${new URLSearchParams({ from: from.value, to: to.value })}`;

    function show() {
      const pair = (a, b) => box.querySelector(`[data-pair="${a} ${b}"]`);
      const [a, b] = [version(from), version(to)];
      const shown = pair(a, b) ? [pair(a, b)] : [pair(a, a), pair(b, b)];
      for (const other of box.querySelectorAll("[data-pair]")) other.hidden = !shown.includes(other);
      const names = [from, to].map((select) => select.selectedOptions[0].text);
      const apart = " The section has too many versions to mark every pair, so both are shown whole, the earlier first.";
      box.classList.toggle("tb-whole", shown.length > 1);
      say(box.querySelector("[role=status]"), `From ${names[0]}. To ${names[1]}.${shown.length > 1 ? apart : ""}`);
    }

    show();
    for (const select of [from, to]) {
      select.addEventListener("change", () => (history.replaceState(null, "", state()), show()));
    }
    section.addEventListener("change", () => (location.href = section.value + state()));
  }
})((globalThis.tariffbook ??= {}));

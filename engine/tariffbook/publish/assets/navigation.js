// The edition switch and "go to date". Addresses are relative, so they work from disk too.
(function (tariffbook) {
  "use strict";

  function say(element, text) {
    element.textContent = text;
    element.hidden = false;
  }

  // The same place in another edition. A rule that is not there leads to its manual, with a note.
  function counterpart(edition, { root, page, slug, name }) {
    const folder = root + edition.path;
    if (page !== "rule") return `${folder}${page}.html${page === "index" ? location.hash : ""}`;
    if (edition.rules.includes(slug)) return `${folder}rules/${slug}.html${location.hash}`;
    const asInput = edition.names.includes(slug);
    const query = new URLSearchParams({ [asInput ? "input" : "absent"]: name });
    return `${folder}index.html?${query}`;
  }

  for (const select of document.querySelectorAll(".tb-switch")) {
    const options = tariffbook.editions.map((edition) => {
      const when = edition.scenario ? "Scenario" : edition.effective;
      return new Option(`${when}: ${edition.title}`, edition.version);
    });
    select.replaceChildren(...options);
    // Going back in the browser would otherwise show the choice that led away.
    const reset = () => (select.value = select.dataset.edition);
    reset();
    addEventListener("pageshow", reset);
    select.addEventListener("change", () => {
      location.href = counterpart(tariffbook.editions[select.selectedIndex], select.dataset);
    });

    const notice = document.querySelector(".tb-banner .tb-notice");
    const query = new URLSearchParams(location.search);
    const anchor = location.hash.slice(1);
    if (select.dataset.page !== "index") continue;
    if (query.has("absent")) say(notice, `${query.get("absent")} did not exist in this edition.`);
    if (query.has("input")) say(notice, `${query.get("input")} was an input in this edition, with no formula.`);
    if (anchor && !document.getElementById(anchor)) {
      const what = anchor.startsWith("name.") ? anchor.slice(5) : "That section";
      say(notice, `${what} did not exist in this edition.`);
    }
  }

  for (const form of document.querySelectorAll(".tb-goto")) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const day = form.elements.day.value;
      const revisions = tariffbook.editions.filter((edition) => !edition.scenario);
      const edition = revisions.findLast(({ effective }) => day.length > 10 || effective <= day);
      if (edition) location.href = `${form.dataset.root}${edition.path}index.html`;
      else say(form.querySelector(".tb-notice"), `Nothing was in force yet on ${day}.`);
    });
  }
})((globalThis.tariffbook ??= {}));

// Whatever is wider than the screen says so, since a phone shows no scroll bar.
addEventListener("load", () => {
  "use strict";

  const scrollers = ".tb :is(.tb-math, .tb-inline, .tb-picture, .tb-map, .md-typeset__scrollwrap, pre > code)";

  function mark(box) {
    const beyond = box.scrollWidth - box.clientWidth;
    box.classList.toggle("tb-scrolls", beyond > 1);
    box.classList.toggle("tb-more", beyond - box.scrollLeft > 1);
  }

  const watcher = new ResizeObserver((entries) => requestAnimationFrame(() => entries.forEach(({ target }) => mark(target))));
  for (const box of document.querySelectorAll(scrollers)) {
    watcher.observe(box);
    box.addEventListener("scroll", () => mark(box), { passive: true });
    document.fonts.ready.then(() => mark(box));
  }
});

"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const scene = JSON.parse(byId("scene").textContent);
  const stage = byId("viewer");
  const viewer = stage && startViewer(stage, scene);
  if (stage && !viewer) byId("no-webgl").hidden = false;
  let current = 0;

  function mark(kind, number) {
    for (const element of document.querySelectorAll(`tr[data-${kind}], button[data-${kind}], .block[data-${kind}]`)) {
      const chosen = Number(element.dataset[kind]) === number;
      element.classList.toggle(kind === "event" ? "current" : "chosen", chosen);
      if (element.tagName === "BUTTON") element.setAttribute("aria-pressed", chosen);
    }
  }

  function show(group, feature = null, number = null) {
    const macrostate = scene.macrostates?.[number - 1];
    const name = macrostate?.name ?? scene.features[feature];
    current = group;
    mark("cluster", name ? null : group);
    mark("feature", feature);
    mark("macrostate", number);
    const caption = byId("shown-feature");
    if (caption) caption.textContent = name ? `Showing ${name}.` : "";
    viewer?.draw(group, feature, macrostate);
    if (name && viewer) {
      stage.closest("details")?.setAttribute("open", "");
      stage.parentNode.scrollIntoView({ block: "nearest" });
    }
  }

  function showEvent(number) {
    mark("event", number);
    drawEvent(byId("event"), scene, number);
  }

  function sortBy(heading) {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const { compare } = new Intl.Collator("en", { numeric: true });
    const order = (a, b) => (isNaN(a - b) ? compare(a, b) : a - b);
    body.append(...[...body.rows].sort((a, b) => sign * order(text(a), text(b))));
  }

  // Every word must occur in the feature's name; "cluster 2" and "noise" go by the cluster.
  function search(query) {
    const text = query.toLowerCase();
    const [phrase = "", number] = text.match(/\bcluster (\d+)\b|\bnoise\b/) ?? [];
    const words = text.replace(phrase, " ").split(/\s+/);
    const rows = [...byId("features-table").tBodies[0].rows];
    for (const row of rows) {
      const name = scene.features[row.dataset.feature].toLowerCase();
      const inCluster = !phrase || scene.labels[row.dataset.feature] === (number ?? 0) - 1;
      row.hidden = !(inCluster && words.every((word) => name.includes(word)));
    }
    byId("matches").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  }

  // An apostrophe keeps a spreadsheet from running a label as a formula.
  function asCsv(table) {
    const field = ({ textContent: text }) => {
      const safe = /^\s*[=+\-@]/.test(text) && isNaN(text) ? `'${text}` : text;
      return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
    };
    return [...table.rows].map((row) => [...row.cells].map(field).join(",") + "\n").join("");
  }

  function download(button) {
    const owner = button.closest("figure, .sheet");
    const file = (text, type) => URL.createObjectURL(new Blob([text], { type }));
    const makers = {
      CSV: () => file("\ufeff" + asCsv(owner.querySelector("table")), "text/csv"),
      SVG: () => file(new XMLSerializer().serializeToString(byId("event")), "image/svg+xml"),
      PNG: () => owner.querySelector("img")?.src ?? viewer?.picture(),
    };
    const href = makers[button.textContent]();
    const name = `${button.dataset.download}.${button.textContent.toLowerCase()}`;
    if (href) Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  const similarities = atob(scene.matrix?.values ?? "");

  function cellAt(clientX, clientY) {
    const { order, width } = scene.matrix;
    const box = byId("cells").getBoundingClientRect();
    const places = [(clientY - box.top) / box.height, (clientX - box.left) / box.width];
    if (places.some((share) => share < 0 || share >= 1)) return "";
    const [row, column] = places.map((share) => Math.floor(share * width));
    const name = (k) => (k < order.length ? scene.features[order[k]] : "noise");
    const hasValue = similarities && Math.max(row, column) < order.length;
    const value = hasValue ? `: ${(similarities.charCodeAt(row * order.length + column) / 100).toFixed(2)}` : "";
    return `${name(row)} with ${name(column)}${value}`;
  }

  function pointAt({ target, clientX, clientY, pageX, pageY }) {
    const tip = byId("tip");
    const overMatrix = target.closest?.("#similarity_matrix-figure");
    const overViewer = viewer && target.closest?.("#viewer");
    tip.textContent = overMatrix ? cellAt(clientX, clientY) : overViewer ? viewer.nameAt(pageX, pageY) : "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.max(0, Math.min(clientX + 12, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${clientY - 34}px`;
  }

  function activate(target) {
    const chosen = (kind) => Number(target.closest(`tr[data-${kind}], button[data-${kind}], .block[data-${kind}]`)?.dataset[kind]);
    const [cluster, feature, macrostate, event] = ["cluster", "feature", "macrostate", "event"].map(chosen);
    if (!isNaN(cluster)) show(cluster === current ? 0 : cluster);
    if (!isNaN(feature)) show(0, feature);
    if (!isNaN(macrostate)) show(0, null, macrostate);
    if (!isNaN(event)) showEvent(event);
    if (target.matches("nav a")) byId(target.hash.slice(1)).closest("details").open = true;
    if (target.closest("th")) sortBy(target.closest("th"));
    if (target.matches(".download")) download(target);
  }

  document.addEventListener("click", ({ target }) => activate(target));
  document.addEventListener("keydown", ({ key, target }) => key === "Enter" && target.matches("tr") && activate(target));
  for (const type of ["pointermove", "pointerdown"]) document.addEventListener(type, pointAt, true);
  document.addEventListener("scroll", () => (byId("tip").hidden = true));
  byId("search")?.addEventListener("input", ({ target }) => search(target.value));
  for (const { id, textContent } of document.querySelectorAll("h2")) {
    document.querySelector("nav").append(Object.assign(document.createElement("a"), { href: `#${id}`, textContent }));
  }
  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
  show(0);
  if (scene.folding) showEvent(1);
})();

"use strict";
(() => {
  const scene = JSON.parse(document.getElementById("scene").textContent);
  const stage = document.getElementById("viewer");
  const point = ([x, y, z]) => ({ x, y, z });
  const GREY = "#c8c8c8";

  function startViewer() {
    try {
      const probe = document.createElement("canvas");
      if (probe.getContext("webgl2") || probe.getContext("webgl")) {
        const viewer = $3Dmol.createViewer(stage, { backgroundColor: "white" });
        viewer.addModel(scene.pdb, "pdb");
        viewer.setStyle({}, scene.beads ? {} : { cartoon: { color: GREY, style: "oval", thickness: 0.5, width: 0.7 } });
        viewer.setStyle({ hetflag: true }, { stick: {}, sphere: { scale: 0.25 } });
        viewer.zoomTo();
        viewer.zoom(1.1);
        return viewer;
      }
    } catch (error) {
      stage.querySelector("canvas")?.remove();
    }
    document.getElementById("no-webgl").hidden = false;
    return null;
  }

  // One shape for each colour: a shape for each contact would be slow for thousands.
  function addMarks(viewer, marks, color, radius) {
    const shape = viewer.addShape({ color });
    for (const mark of marks) {
      if (mark.length === 2) {
        const [start, end] = mark.map(point);
        shape.addCylinder({ start, end, radius, color, fromCap: 1, toCap: 1 });
      } else {
        shape.addSphere({ center: point(mark[0]), radius: 5 * radius, color });
      }
    }
  }

  function draw(viewer, chosen) {
    viewer.removeAllShapes();
    if (scene.beads) {
      const links = scene.chains.flatMap((beads) => beads.slice(1).map((to, i) => [beads[i], to]));
      addMarks(viewer, links, GREY, 0.45);
    }
    scene.clusters.forEach((cluster, index) => {
      const radius = chosen === 0 ? 0.18 : chosen === index + 1 ? 0.3 : 0.04;
      addMarks(viewer, cluster.marks, cluster.colour, radius);
    });
    viewer.render();
  }

  const viewer = stage && startViewer();
  let current = 0;

  function choose(number) {
    current = number;
    for (const element of document.querySelectorAll("[data-cluster]")) {
      const chosen = Number(element.dataset.cluster) === number;
      element.classList.toggle("chosen", chosen);
      if (element.tagName === "BUTTON") element.setAttribute("aria-pressed", chosen);
    }
    if (viewer) {
      draw(viewer, number);
      stage.dataset.drawn = number;
    }
  }

  function sortBy(heading) {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const compare = (a, b) =>
      isNaN(a - b) ? a.localeCompare(b, "en", { numeric: true }) : a - b;
    body.append(...[...body.rows].sort((a, b) => sign * compare(text(a), text(b))));
  }

  document.addEventListener("click", ({ target }) => {
    const number = Number(target.closest("[data-cluster]")?.dataset.cluster);
    if (!isNaN(number)) choose(number === current ? 0 : number);
    if (target.closest("th")) sortBy(target.closest("th"));
  });
  choose(0);
})();

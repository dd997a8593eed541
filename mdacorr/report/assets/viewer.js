"use strict";
// The 3D view. Returns null if the browser cannot draw it.
function startViewer(stage, scene) {
  const point = ([x, y, z]) => ({ x, y, z });
  let anchors = scene.anchors;
  const anchor = (residue) => point(anchors[residue]);
  const MOST_LABELLED_CHAINS = 12;
  const HOVER_PIXELS = 14;
  let viewer;
  try {
    const probe = document.createElement("canvas");
    if (!probe.getContext("webgl2") && !probe.getContext("webgl")) return null;
    viewer = $3Dmol.createViewer(stage, { backgroundColor: "white", antialias: true });
  } catch (error) {
    stage.querySelector("canvas")?.remove();
    return null;
  }

  const colours = new Map(scene.chains.flatMap((chain) => chain.residues.map((k) => [k, chain.colour])));
  const model = viewer.addModel(scene.pdb, "pdb", { keepH: true, noComputeSecondaryStructure: true });
  const atoms = model.selectedAtoms({});
  const reference = { positions: atoms.map(({ x, y, z }) => [x, y, z]), elements: scene.elements };
  // See-through, so that it hides no contact.
  let wasByPhi;
  function paint(byPhi) {
    if (byPhi === wasByPhi) return;
    wasByPhi = byPhi;
    const colorfunc = (atom) => (byPhi ? atom.phiTint : atom.tint);
    const cartoon = { colorfunc, arrows: true, thickness: 0.3, opacity: byPhi ? 1 : 0.8 };
    viewer.setStyle({}, { cartoon });
    if (scene.beads) model.setStyle({}, {});
    viewer.setStyle({ hetflag: true }, { stick: {}, sphere: { scale: 0.25 } });
  }
  // A cartoon needs a CA and an O in each residue, so beads get a backbone of their own.
  // Its O lies across the ribbon, normal to the plane of three successive beads.
  let backbone;
  function beadBackbone(styleOf) {
    if (backbone) viewer.removeModel(backbone);
    backbone = viewer.addModel();
    const at = (residue) => new $3Dmol.Vector3(...anchors[residue]);
    backbone.addAtoms(scene.chains.flatMap(({ residues }, chain) => residues.flatMap((residue, k) => {
      const middle = Math.max(1, Math.min(k, residues.length - 2));
      const [a, b, c] = [-1, 0, 1].map((step) => at(residues[middle + step] ?? residue));
      const { x, y, z } = c.sub(b).cross(b.sub(a)).normalize().add(at(residue));
      const shared = { chain: `${chain}`, resi: k, resn: "ALA", hetflag: false, ...styleOf(residue) };
      return [{ ...shared, atom: "CA", elem: "C", ...anchor(residue) }, { ...shared, atom: "O", elem: "O", x, y, z }];
    })));
  }
  const lettering = { fontSize: scene.chains.length > 2 ? 11 : 13, fontColor: "#222", backgroundColor: "white", backgroundOpacity: 0.7, inFront: true };

  // Moves the atoms to the reference or to a macrostate's frame, with its own helices and strands.
  let posed;
  function pose(frame) {
    if (frame === posed) return;
    const { positions, elements } = (posed = frame);
    const styleOf = (residue) => ({
      ss: elements[residue][0] ?? "c", // h or s
      ssbegin: Boolean(elements[residue]) && elements[residue - 1] !== elements[residue],
      ssend: Boolean(elements[residue]) && elements[residue + 1] !== elements[residue],
      tint: colours.get(residue),
      phiTint: scene.phi?.[residue][1],
    });
    atoms.forEach((atom, index) => Object.assign(atom, point(positions[index]), styleOf(scene.atomResidues[index])));
    anchors = frame === reference ? scene.anchors : scene.anchorAtoms.map((atom) => positions[atom]);
    if (scene.beads) beadBackbone(styleOf);
    viewer.removeAllLabels();
    for (const { name, residues, ends } of scene.chains.slice(0, MOST_LABELLED_CHAINS)) {
      for (const [end, residue] of [[ends[0], residues[0]], [ends[1], residues.at(-1)]]) {
        viewer.addLabel(name ? `${end} ${name}` : end, { ...lettering, position: anchor(residue) });
      }
    }
    wasByPhi = undefined;
    viewer.removeAllShapes();
    viewer.zoomTo();
    viewer.zoom(1.05);
  }

  const size = Math.max(...scene.anchors.map((place) => Math.hypot(...place)));
  const thickness = Math.max(1, size / 28);

  // One shape for each colour: a shape for each contact would be slow for thousands.
  function addMarks(marks, color, radius) {
    const shape = viewer.addShape({ color });
    for (const mark of marks) {
      if (mark.length === 2) {
        const [start, end] = mark.map(anchor);
        shape.addCylinder({ start, end, radius, color, fromCap: 1, toCap: 1 });
      } else {
        shape.addSphere({ center: anchor(mark[0]), radius: 5 * radius, color });
      }
    }
  }

  // The group −1 is no cluster, but the residues by their Φ.
  function draw(group, feature, macrostate) {
    const byPhi = group === -1;
    pose(macrostate?.positions ? macrostate : reference);
    viewer.removeAllShapes();
    paint(byPhi);
    const isOverview = !group && feature === null;
    scene.groups.forEach(({ colour, features, shown }, index) => {
      const isChosen = group === index + 1;
      const radius = isChosen ? 0.3 : isOverview ? 0.12 : 0.04;
      if (!byPhi && !macrostate && (shown || isChosen)) addMarks(features.map((k) => scene.marks[k]), colour, radius * thickness);
    });
    for (const [colour, marks] of macrostate?.marks ?? []) addMarks(marks, colour, 0.15 * thickness);
    if (feature !== null) {
      const mark = scene.marks[feature];
      const colour = scene.groups[scene.labels[feature]]?.colour ?? "#222222";
      addMarks([mark], colour, (mark.length === 2 ? 0.45 : 0.3) * thickness);
      addMarks(mark.map((residue) => [residue]), colour, 0.2 * thickness);
    }
    viewer.render();
    Object.assign(stage.dataset, { drawn: group, shown: feature ?? "", macrostate: macrostate?.name ?? "" });
  }

  function nameAt(pageX, pageY) {
    const places = viewer.modelToScreen(anchors.map(point));
    const gaps = places.map(({ x, y }) => Math.hypot(x - pageX, y - pageY));
    const residue = gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0);
    const element = posed.elements[residue];
    const phi = scene.phi?.[residue][0];
    const words = [scene.residues[residue], element, phi && `Φ = ${phi}`];
    return gaps[residue] < HOVER_PIXELS ? words.filter(Boolean).join(", ") : "";
  }

  return { draw, nameAt, picture: () => viewer.pngURI() };
}

// The report's 3D view. A vertex is eight floats: position, displacement and two fields.
"use strict";

const element = (id) => document.getElementById(id);
const short = (value) => (typeof value === "number" ? String(Number.isInteger(value) ? value : +value.toPrecision(5)) : String(value));

function showViews(views) {
  const palette = ["#30307a", "#2a6fb0", "#2aa7a0", "#7ccb5b", "#f2d53c", "#ee7d2b", "#c22a2a"];
  const colours = palette.map((code) => new THREE.Color(code));
  const decode = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer;
  const fill = (select, names) => select.replaceChildren(...names.map((name) => new Option(name)));
  const host = element("scene");
  const renderer = new THREE.WebGLRenderer({ antialias: true, alpha: true, preserveDrawingBuffer: true });
  const camera = new THREE.PerspectiveCamera(30, 1, 0.05, 50);
  const material = new THREE.MeshPhongMaterial({
    vertexColors: THREE.VertexColors || true, flatShading: true, side: THREE.DoubleSide, shininess: 5,
  });
  const body = new THREE.Mesh(new THREE.BufferGeometry(), material);
  const lamp = new THREE.DirectionalLight(0xffffff, 0.6);
  const scene = new THREE.Scene().add(body, camera, new THREE.AmbientLight(0xffffff, 0.5));
  const render = () => renderer.render(scene, camera);
  let vertices, size, fields;

  lamp.position.set(1, 2, 2);
  camera.add(lamp);
  camera.up.set(0, 0, 1);
  camera.position.set(1.2, -1.5, 1);
  body.frustumCulled = false;
  host.append(renderer.domElement);
  new THREE.OrbitControls(camera, renderer.domElement).addEventListener("change", render);
  element("colours").style.background = `linear-gradient(to right, ${palette})`;

  const column = (value) => Float32Array.from({ length: vertices.length / 8 }, (_, i) => value(vertices.subarray(8 * i)));
  const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

  function deform() {
    // The largest displacement is drawn as a twentieth of the model, but never shrunk unless it is a mode's.
    // Round-off is not magnified.
    const moved = largest(fields.displacement);
    const natural = moved > 1e-12 * size || views[element("view").value].mode ? 0.05 * size / moved : 0;
    const factor = element("scale").value * (views[element("view").value].mode ? natural : Math.max(natural, 1));
    const positions = new Float32Array(3 * vertices.length / 8);
    for (let i = 0; i < positions.length; ++i) {
      const at = 8 * Math.floor(i / 3) + i % 3;
      positions[i] = (vertices[at] + factor * vertices[at + 3]) / size;
    }
    body.geometry.setAttribute("position", new THREE.BufferAttribute(positions, 3));
    element("factor").textContent = "\u00d7 " + +factor.toPrecision(3);
    render();
  }

  function paint() {
    // A few peaks of stress would leave all the rest in one colour.
    const name = element("field").value, values = fields[name], sorted = values.slice().sort();
    const low = sorted[0], top = sorted[sorted.length - 1];
    const high = name === "von Mises stress" ? sorted[Math.floor(0.995 * (sorted.length - 1))] : top;
    const rgb = new Float32Array(3 * values.length), colour = new THREE.Color();
    values.forEach((value, i) => {
      const x = Math.min((value - low) / Math.max(high - low, 1e-5 * Math.abs(high), 1e-37), 0.9999) * (colours.length - 1);
      colour.copy(colours[Math.floor(x)]).lerp(colours[Math.floor(x) + 1], x % 1).toArray(rgb, 3 * i);
    });
    body.geometry.setAttribute("color", new THREE.BufferAttribute(rgb, 3));
    element("low").textContent = short(low);
    element("high").textContent = short(high) + (short(top) === short(high) ? "" : ` (peak ${short(top)})`);
    render();
  }

  function load() {
    const view = views[element("view").value];
    vertices = new Float32Array(decode(view.vertices));
    size = 2 * largest(column((v) => Math.hypot(v[0], v[1], v[2])));
    fields = { [view.fields[0]]: column((v) => v[6]), [view.fields[1]]: column((v) => v[7]), displacement: column((v) => Math.hypot(v[3], v[4], v[5])) };
    ["x", "y", "z"].forEach((axis, k) => (fields["displacement " + axis] = column((v) => v[3 + k])));
    body.geometry.dispose();
    body.geometry = new THREE.BufferGeometry();
    body.geometry.setIndex(new THREE.BufferAttribute(new Uint32Array(decode(view.triangles)), 1));
    fill(element("field"), Object.keys(fields));
    element("field").value = view.mode ? "displacement" : view.fields[largest(fields[view.fields[0]]) > 0 ? 0 : 1];
    element("note").textContent = "Drag to turn, scroll to zoom." + (view.decimated ? " The surface is simplified; the VTU files have all of it." : "");
    deform();
    paint();
  }

  function resize() {
    renderer.setSize(host.clientWidth, host.clientHeight);
    camera.aspect = host.clientWidth / host.clientHeight;
    camera.updateProjectionMatrix();
    render();
  }

  fill(element("view"), Object.keys(views));
  element("view").onchange = load;
  element("field").onchange = paint;
  element("scale").oninput = deform;
  load();
  resize();
  window.addEventListener("resize", resize);
}

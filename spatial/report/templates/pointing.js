// Pointing at a map, or touching it, shows that cell's values. All that it needs is in the page.
const places = document.getElementById("places");
const tip = document.body.appendChild(Object.assign(document.createElement("div"), { id: "tip", hidden: true }));
const unpacked = new Map();
const MOST_LINES = 9;

function unpack(holder) {
  if (!unpacked.has(holder)) {
    const bytes = Uint8Array.from(atob(holder.dataset.values), letter => letter.charCodeAt(0));
    const plain = new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
    const about = JSON.parse(holder.dataset.about);
    unpacked.set(holder, plain.arrayBuffer().then(buffer => ({ ...about, values: new Float32Array(buffer) })));
  }
  return unpacked.get(holder);
}

function line(map, cell) {
  const value = map.values[cell];
  const digits = Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 2;
  const number = `${value.toLocaleString("en", { maximumFractionDigits: digits })} ${map.unit}`;
  return Number.isNaN(value) ? "" : `${map.title}: ${map.codes.length ? map.codes[value] : number}`;
}

async function show(event) {
  const image = event.target;
  if (!image.dataset?.values) return void (tip.hidden = true);
  const beside = [...image.closest(".maps").querySelectorAll("img")].filter(other => other !== image);
  const maps = await Promise.all([image, ...places.children, ...beside].slice(0, MOST_LINES).map(unpack));
  const box = image.getBoundingClientRect(), [rows, columns] = maps[0].shape;
  const within = (share, count) => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
  const row = within((event.clientY - box.top) / box.height, rows);
  const column = within((event.clientX - box.left) / box.width, columns);
  const [x, y, width, height] = JSON.parse(places.dataset.grid);
  const lines = maps.map(map => line(map, row * columns + column)).filter(Boolean);
  tip.hidden = !lines.length;
  tip.textContent = [...lines, `At ${Math.round(x + column * width)}, ${Math.round(y + row * height)}`].join("\n");
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  const isLow = event.clientY + 18 + tip.offsetHeight > innerHeight;
  tip.style.top = `${isLow ? event.clientY - 12 - tip.offsetHeight : event.clientY + 18}px`;
}

for (const name of ["pointermove", "pointerdown"]) addEventListener(name, show);
addEventListener("scroll", () => (tip.hidden = true));

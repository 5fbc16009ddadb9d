// The work: a source and everything chosen or drawn for it. It is plain JSON and never changed in
// place, so that undo, the strip of results and a reload each need only keep a copy.
//
// Positions are [x, y] as shares of their picture's width and height.

export const DEFAULT_METHOD = "multiscale";
const MOST_UNDO_STEPS = 100;

export function newWork(source) {
  return {
    source,
    tool: "make",
    maker: "make", // the tool whose result the brushes work on
    seed: 0,
    width: 1024,
    height: 1024,
    usualSize: null, // width and height to return to, from a tool with a size of its own
    tile: "xy",
    novelty: 0,
    method: source.model ?? DEFAULT_METHOD,

    crop: null, // [left, top, right, bottom]
    corners: null, // four positions, clockwise from the top left
    ...source.switches, // whether each step that the server offers is on
    relief: 1,
    autoScale: source.camera,
    scale: 1,
    cover: null, // sources across the result, which then sets the scale
    avoid: [], // strokes
    pattern: "auto", // or "off", or one or two steps in pixels

    holes: [], // strokes of Fill on the source
    retouches: [], // strokes on the result; each also has its tool as `kind`, a seed and any `spot`
    spots: source.spots, // where each look comes from
    amounts: [], // a factor for each colour of the palette
    bins: {}, // a factor for each pair of colours, by "A,B"
    snap: false,
    anchor: [0.5, 0.5],
    onto: null, // the picture to transfer onto
    small: null, // the picture to enhance
    strength: 0.5,
    followsHeight: false,
  };
}

export const BRUSHES = ["paint", "redraw", "fill"];
export const usesBrush = (work) => work.tool === "mend" || BRUSHES.includes(work.tool);

// The work as it was before a brush was taken up.
export const asMade = (work) => (BRUSHES.includes(work.tool) ? { ...work, tool: work.maker } : work);

export const PICTURE_FIELDS = { transfer: "onto", enhance: "small" };
export const pictureOf = (work) => work[PICTURE_FIELDS[work.maker]] ?? null;
export const sourcesOf = (work) => [work.source, work.onto, work.small].filter(Boolean);

// Fill on the source is the tool "mend". Each of its strokes builds on the one before, as brushes' do.
export const strokesField = (work) => (work.tool === "mend" ? "holes" : "retouches");

// The size that carries over to other tools and sources. Expand and Enhance have sizes of their own.
export function usualSize(work) {
  if (!work) return {};
  return ["expand", "enhance"].includes(work.maker)
    ? work.usualSize
    : { width: work.width, height: work.height };
}

export const timeline = { past: [], present: null, future: [] };
export const currentWork = () => timeline.present;

const listeners = [];
export const onWorkChanged = (listener) => listeners.push(listener);

// Strokes belong to the result that they were drawn on. They leave with it, and return with it.
const strokesByResult = new Map();
let resultKeyOf = () => null;

export const keepStrokesBy = (keyOf) => (resultKeyOf = keyOf);

export function rememberStrokes(works) {
  for (const work of works) strokesByResult.set(resultKeyOf(work), work.retouches);
}

// Changes the work without adding a step to undo: for choosing a tool, and in the middle of a slide.
export function amend(changes) {
  const work = { ...timeline.present, ...changes };
  work.retouches = changes.retouches ?? strokesByResult.get(resultKeyOf(work)) ?? [];
  rememberStrokes([work]);
  timeline.present = work;
  for (const listener of listeners) listener();
}

export function commit(changes) {
  const { present, past } = timeline;
  const isSame = (name) => JSON.stringify(present[name]) === JSON.stringify(changes[name]);
  if (present && Object.keys(changes).every(isSame)) return amend({});
  if (present) timeline.past = [...past, present].slice(-MOST_UNDO_STEPS);
  timeline.future = [];
  amend(changes);
}

function step(from, to) {
  if (!from.length) return;
  to.push(timeline.present);
  amend(from.pop());
}

export const undo = () => step(timeline.past, timeline.future);
export const redo = () => step(timeline.future, timeline.past);

// Pictures from the server, of which the most recently used are kept decoded.

import { fetched } from "./api.js";
import { showError } from "./messages.js";

const MOST_PIXELS = 100e6; // more flips between results faster, at four bytes a pixel
const LEAST_KEPT = 5; // as many as the page may show at once
const kept = new Map();
const listeners = [];
let loadingCount = 0;

export const arePicturesLoading = () => loadingCount > 0;

export const onPictureLoaded = (listener) => listeners.push(listener);

// `isData` keeps the stored values: no colour profile is applied, and alpha is not multiplied in.
export async function loadPicture(path, isData = false) {
  const response = await fetched(path);
  if (response.status === 204) return null;
  const options = isData ? { colorSpaceConversion: "none", premultiplyAlpha: "none" } : {};
  return createImageBitmap(await response.blob(), options);
}

// The picture if it is here. If not: null, and listeners are told once it has come.
export function picture(path) {
  const entry = kept.get(path) ?? startLoading(path);
  kept.delete(path);
  kept.set(path, entry);
  while (kept.size > LEAST_KEPT && keptPixels() > MOST_PIXELS)
    kept.delete(kept.keys().next().value);
  return entry.image;
}

function keptPixels() {
  return [...kept.values()].reduce(
    (sum, { image }) => sum + (image ? image.width * image.height : 0),
    0,
  );
}

function startLoading(path) {
  const entry = { image: null };
  loadingCount++;
  loadPicture(path)
    .then((image) => (entry.image = image), showError)
    .finally(() => {
      loadingCount--;
      for (const listener of listeners) listener();
    });
  return entry;
}

export const sourcePicture = (source) =>
  source.picture ? picture(`sources/${source.id}/view`) : null;

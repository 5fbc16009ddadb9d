// Getting a source or a project: from the file chooser, a drop, the clipboard or a sample.

import { post, setup, upload } from "./api.js";
import { all, byId } from "./dom.js";
import { clearError, guarded, hideProgress, showProgress } from "./messages.js";
import { adoptResults } from "./runner.js";
import { completed } from "./storage.js";
import { commit, currentWork, newWork, rememberStrokes, usualSize } from "./work.js";

let latestOpening = 0;

export function showWelcome(isShown) {
  byId("welcome").hidden = !isShown;
  byId("bench").hidden = isShown;
  byId("resume").hidden = !currentWork();
}

// Shows progress until `loading()` gives a source. Null if another was asked for meanwhile.
export async function whileLoading(text, loading) {
  const ticket = ++latestOpening;
  clearError();
  showProgress("loading", text);
  try {
    const source = await loading();
    return ticket === latestOpening ? source : null;
  } finally {
    if (ticket === latestOpening) hideProgress("loading");
  }
}

const isProject = (files) => files.length === 1 && files[0].name.endsWith(".texhop-project");

export function uploadFiles(files, folderName, [path, field] = ["sources", "files"]) {
  const label = folderName ?? (files.length === 1 ? files[0].name : `${files.length} files`);
  return whileLoading(`Opening ${label}`, async () => {
    const { mostBytes } = await setup;
    if (files.reduce((sum, file) => sum + file.size, 0) > mostBytes) {
      throw new Error(`That is more than ${mostBytes >> 20} MB; use the command line for it.`);
    }
    const form = new FormData();
    for (const file of files) form.append(field, file, file.name);
    if (folderName) form.append("folder", folderName);
    return upload(path, form, (sent) =>
      showProgress("loading", `Opening ${label}`, sent < 1 ? sent : null),
    );
  });
}

function begin(source, tool = "make") {
  if (!source) return;
  showWelcome(false);
  commit({ ...newWork(source), ...usualSize(currentWork()), tool });
}

async function openProject(files) {
  const project = await uploadFiles(files, null, ["projects/open", "file"]);
  if (!project) return;
  const results = project.results.map((each) => ({ ...each, work: completed(each.work) }));
  adoptResults(results.toReversed());
  rememberStrokes(results.toReversed().map(({ work }) => work));
  showWelcome(false);
  commit(completed(project.work));
}

const openFiles = guarded(async (files, folderName) => {
  const visible = files.filter((file) => !file.name.startsWith("."));
  if (isProject(visible)) await openProject(visible);
  else if (visible.length) begin(await uploadFiles(visible, folderName));
  else if (folderName)
    throw new Error(`${folderName} holds no files; choose the folder with the material's maps`);
});

async function filesInFolder(folder) {
  const reader = folder.createReader();
  const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  const asFile = (entry) => new Promise((resolve, reject) => entry.file(resolve, reject));
  return Promise.all(entries.filter((entry) => entry.isFile).map(asFile));
}

const openDropped = guarded(async ({ items, files }) => {
  const entry = items.length === 1 ? items[0].webkitGetAsEntry() : null;
  if (entry?.isDirectory) await openFiles(await filesInFolder(entry), entry.name);
  else await openFiles([...files]);
});

// Empties the input, so that choosing the same file again is a change too.
export function takeFiles(input) {
  const files = [...input.files];
  input.value = "";
  return files;
}

byId("open").onclick = byId("drop").onclick = () => byId("files").click();
byId("open-folder").onclick = () => byId("folder").click();
byId("files").onchange = () => openFiles(takeFiles(byId("files")));
byId("folder").onchange = () => {
  const files = takeFiles(byId("folder"));
  const parts = (file) => file.webkitRelativePath.split("/");
  if (files.length)
    openFiles(
      files.filter((file) => parts(file).length === 2),
      parts(files[0])[0],
    );
};
for (const button of all("[data-sample]")) {
  button.onclick = guarded(async () => {
    const { sample, tool } = button.dataset;
    begin(await whileLoading("Opening the sample", () => post(`samples/${sample}`)), tool);
  });
}
byId("home").onclick = () => showWelcome(true);
byId("resume").onclick = () => showWelcome(false);

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  openDropped(event.dataTransfer);
};
document.onpaste = (event) => openFiles([...event.clipboardData.files]);

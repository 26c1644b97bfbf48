// Files from a drop or from the file dialog, sent to the server as they are.

import { $, on } from "./dom.js";
import { change, during, post, request } from "./server.js";

const AT_ONCE = 4;
let role = "";

// Opens the file dialog. With a `newRole`, the files go to that option, and replace nothing.
export function pick(kind, newRole = "") {
  role = newRole;
  $("#pick-files").multiple = !role || role === "file";
  $(`#pick-${kind}`).click();
}

export function listen(onOpened) {
  const open = (listing, role) => {
    onOpened();
    change(async () => {
      const upload = await during("Copying", async (tell) => send(await listing, tell));
      return during("Reading", () => post("open", { upload, role }));
    });
  };
  on("click", "[data-pick]", (button) => pick(button.dataset.pick, button.dataset.role));
  on("change", "input[type=file]", (input) => {
    const files = [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
    if (files.length) open(files, role);
    input.value = role = "";
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      const wanted = fieldFor(event);
      document.body.classList.toggle("dragging", type === "dragover");
      document.body.dataset.drop = wanted
        ? `Drop it for “${wanted.labels[0].textContent}”`
        : "Drop to open";
      if (type === "drop") open(dropped(event.dataTransfer), wanted ? wanted.name : "");
    });
  }
}

// One file is an option's if it is dropped on that field, or if the page is asking for it.
function fieldFor({ target, dataTransfer }) {
  const under = target.closest?.(".field")?.querySelector("[data-lists=path]");
  const asked = $("[data-view=work] [data-lists=path][aria-invalid=true]");
  return dataTransfer.items.length === 1 && (under ?? (asked?.value === "" && asked));
}

async function send(files, tell) {
  const upload = await post("uploads");
  const left = [...files];
  const sender = async () => {
    while (left.length) {
      const [name, file] = left.pop();
      const query = new URLSearchParams({ name, modified: file.lastModified });
      await request(`uploads/${upload}?${query}`, { method: "PUT", body: file }).catch((error) => {
        left.length = 0;
        throw error;
      });
      tell(files.length - left.length, files.length);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, sender));
  return upload;
}

async function dropped(transfer) {
  // The items can be asked only during the event, so nothing is awaited before this.
  const items = [...transfer.items].filter((item) => item.kind === "file");
  const found = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const lists = found.map(([entry, file]) => (entry ? filesOf(entry) : [[file.name, file]]));
  return (await Promise.all(lists)).flat();
}

async function filesOf(entry) {
  if (entry.isFile) {
    return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  }
  const reader = entry.createReader();
  const entries = [];
  // A folder is listed a hundred entries at a time.
  for (let more = [0]; more.length; entries.push(...more)) {
    more = await new Promise((...ends) => reader.readEntries(...ends));
  }
  const visible = entries.filter((each) => !each.name.startsWith("."));
  return (await Promise.all(visible.map(filesOf))).flat();
}

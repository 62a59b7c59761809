// Notices and questions for the operator.

import { chamberName, chamberShape } from "./format.js";
import { byId, paragraph } from "./dom.js";
import * as api from "./api.js";

const dialog = byId("confirm");

export function notify(text, { alarm = false } = {}) {
  byId("notice-text").textContent = text;
  Object.assign(byId("notice"), { hidden: !text, className: alarm ? "alarm" : "" });
}

/** An event handler that shows why the server refused `act`, and ignores a second click meanwhile. */
export function action(act) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    notify("");
    try {
      await act(event);
    } catch (error) {
      if (!(error instanceof api.ApiError)) throw error;
      notify(error.message, { alarm: true });
    } finally {
      busy = false;
    }
  };
}

/** Whether the operator agrees. The dialog is not modal, since that would disable STOP. */
export async function confirm(title, texts, yes) {
  if (dialog.open) return false;
  byId("confirm-title").textContent = title;
  byId("confirm-text").replaceChildren(...texts.map((text) => paragraph("", text)));
  byId("confirm-yes").textContent = yes;
  dialog.returnValue = "";
  dialog.show();
  byId("workspace").inert = true;
  await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
  byId("workspace").inert = false;
  return dialog.returnValue === "yes";
}

export async function confirmMotion(what, yes) {
  const chamber = await api.chamber();
  if (!chamber.live) throw new api.ApiError(409, "This server has no chamber file, so it makes dry runs only.");
  return confirm(`Move the hardware of ${chamberName(chamber)}?`, [
    what,
    [`Scanner: ${chamberShape(chamber)}`, ...chamber.instruments.map(({ role, driver, address }) => `${role}: ${driver} ${address ?? ""}`)].join("\n"),
    "Make sure that nobody is inside, and that the cables are free to turn.",
  ], yes);
}

export const withdrawQuestion = () => dialog.close("");

byId("dismiss").addEventListener("click", () => notify(""));
addEventListener("keydown", ({ key }) => { if (key === "Escape") withdrawQuestion(); });

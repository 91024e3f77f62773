// What the key may do. Pages ask as they are built, and leave out the controls that it may not use.
import { get, keyEvents, storedKey } from "./api.js";

let access = null;

export async function learnAccess() {
  const key = storedKey();
  if (access?.key === key) return;
  const learned = await get("access");
  if (key !== storedKey()) return;
  access = { ...learned, key };
  keyEvents.dispatchEvent(new Event("learned"));
}

export const mayEdit = () => access.role === "admin";

/** `collection` is "campaigns" or "packings". A key with a list may create only those on it. */
export const mayCreate = (collection) => mayEdit() && access[collection]?.length !== 0;

export const mayCreateAnyCampaign = () => mayEdit() && access.campaigns === null;

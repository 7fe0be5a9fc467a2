// What survives a reload. It is kept until the tab closes, like the key.

const PREFIX = "lifemode-form-";

export const recall = (name) => JSON.parse(sessionStorage.getItem(PREFIX + name));

export function remember(name, value) {
  try {
    sessionStorage.setItem(PREFIX + name, JSON.stringify(value ?? null));
  } catch {
    sessionStorage.removeItem(PREFIX + name); // There is no room, and the old value would mislead.
  }
}

export function forget() {
  for (const key of Object.keys(sessionStorage)) if (key.startsWith(PREFIX)) sessionStorage.removeItem(key);
}

import { type MessageFormatElement, parse, TYPE } from "@formatjs/icu-messageformat-parser";
import { closest } from "fastest-levenshtein";
import { messageOf } from "@/lib/base/failure";
import { ENGLISH } from "@/lib/base/messages";
import { isStorable } from "@/lib/base/text";

/** Each placeholder, and whether it is used as a number or date rather than as text. */
function placeholdersIn(elements: MessageFormatElement[], found = new Map<string, boolean>()): Map<string, boolean> {
  for (const element of elements) {
    if (element.type === TYPE.literal || element.type === TYPE.pound) continue;
    const isText = element.type === TYPE.argument || element.type === TYPE.select;
    found.set(element.value, !isText || found.get(element.value) === true);
    if ("options" in element) for (const { value } of Object.values(element.options)) placeholdersIn(value, found);
  }
  return found;
}

export function placeholdersOf(message: string): Map<string, boolean> {
  return placeholdersIn(parse(message, { ignoreTag: true }));
}

/** Why `message` cannot stand in for the English one, or null if it can. It may leave a placeholder out. */
export function messageProblem(key: string, message: unknown): string | null {
  const english = Object.hasOwn(ENGLISH, key) ? ENGLISH[key] : undefined;
  if (english === undefined) return `There is no such message. Did you mean ${closest(key, Object.keys(ENGLISH))}?`;
  if (typeof message !== "string" || !message.trim()) return "It must be text, and not empty.";
  if (!isStorable(message)) return "It holds a NUL or broken Unicode.";
  let used: Map<string, boolean>;
  try {
    used = placeholdersOf(message);
  } catch (error) {
    return `It is not a valid ICU message (${messageOf(error).toLowerCase().replaceAll("_", " ")}).`;
  }
  const offered = placeholdersOf(english);
  const names = [...offered.keys()].map((name) => `{${name}}`).join(", ") || "none";
  for (const [name, asNumber] of used) {
    if (!offered.has(name)) return `It has no placeholder {${name}}. Its placeholders are: ${names}.`;
    if (asNumber && !offered.get(name)) return `{${name}} is text, and cannot be formatted as a number or date.`;
  }
  const quoted = [...offered.keys()].find((name) => !used.has(name) && message.includes(`{${name}}`));
  return quoted
    ? `An apostrophe before a brace starts a quote, which hides {${quoted}}. Write ’ or two apostrophes.`
    : null;
}

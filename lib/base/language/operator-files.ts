// The files in POSTERN_MESSAGES_DIR, which replace single messages or add a language.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf, SetupError } from "@/lib/base/failure";
import type { Messages } from "@/lib/base/messages";
import { decodeTextFile } from "@/lib/base/text";
import { messageProblem } from "./check";
import { parseLocale } from "./locales";

/** Sections as in Postern's own files, and keys with a dot, come to the same. */
function entriesOf(value: object, prefix = ""): [string, unknown][] {
  return Object.entries(value).flatMap(([name, item]): [string, unknown][] =>
    !prefix && typeof item === "object" && item !== null && !Array.isArray(item)
      ? entriesOf(item, `${name}.`)
      : [[prefix + name, item]],
  );
}

/** Throws a `SetupError` that names `file`, and each key at fault with its cause. */
export function parseMessageFile(file: string, bytes: Uint8Array): Messages {
  const decoded = decodeTextFile(bytes);
  if (decoded === null) throw new SetupError(`${file} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  // Ctrl-Z ends files written by some Windows tools.
  const text = decoded.replaceAll("\x1a", "").replace(/^\ufeff+/, "");
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? `, line ${text.slice(0, Number(position)).split("\n").length},` : "";
    throw new SetupError(`${file}${line} is not valid JSON: ${messageOf(error)}`);
  }
  if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed))
    throw new SetupError(`${file} must hold an object, such as {"login": {"lead": "…"}}.`);
  const entries = entriesOf(parsed);
  const problems = entries.flatMap(([key, message]) => {
    const problem = messageProblem(key, message);
    return problem ? `  ${key}: ${problem}` : [];
  });
  if (problems.length > 0) throw new SetupError(`Fix ${file}:\n${problems.join("\n")}`);
  return Object.fromEntries(entries) as Messages;
}

/** By locale. */
export function readOperatorFiles(directory: string): Map<string, Messages> {
  const files = new Map<string, Messages>();
  try {
    // Without hidden files, such as the `._de.json` that macOS leaves beside `de.json`.
    for (const name of readdirSync(/* turbopackIgnore: true */ directory).filter((name) =>
      /^[^.].*\.json$/i.test(name),
    )) {
      const file = join(/* turbopackIgnore: true */ directory, name);
      const locale = parseLocale(name.slice(0, -".json".length))?.baseName;
      if (!locale) throw new SetupError(`${file} must be named after its language, such as sv.json or pt-PT.json.`);
      if (files.has(locale)) throw new SetupError(`${file} is the second file for ${locale}. Keep one.`);
      files.set(locale, parseMessageFile(file, readFileSync(/* turbopackIgnore: true */ file)));
    }
  } catch (error) {
    throw error instanceof SetupError
      ? error
      : new SetupError(`POSTERN_MESSAGES_DIR cannot be read: ${messageOf(error)}`);
  }
  return files;
}

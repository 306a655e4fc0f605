export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : many}`;
}

/** Waits round up and lifetimes round down, so neither overpromises. */
export function roundDuration(
  seconds: number,
  round: (value: number) => number = Math.ceil,
): [count: number, unit: "second" | "minute" | "hour" | "day"] {
  if (seconds < 60) return [Math.max(1, round(seconds)), "second"];
  if (seconds < 7200 && seconds !== 3600) return [round(seconds / 60), "minute"];
  return seconds < 2 * 86_400 ? [round(seconds / 3600), "hour"] : [round(seconds / 86_400), "day"];
}

/** "45 seconds", "10 minutes", "2 hours". */
export function describeDuration(seconds: number, round?: (value: number) => number): string {
  return plural(...roundDuration(seconds, round));
}

/** Makes text from outside (a user agent, a server's reply) safe to store and to put on one line. */
export function oneLine(text: string, maxLength: number): string {
  return text
    .slice(0, maxLength)
    .replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]+/gu, " ")
    .trim();
}

/** PostgreSQL stores neither NUL nor half a surrogate pair. */
export function isStorable(text: string): boolean {
  return !/[\0\p{Cs}]/u.test(text);
}

/** Decodes a file as editors and spreadsheets save it. Returns null for a legacy code page, which would be a guess. */
export function decodeTextFile(bytes: Uint8Array): string | null {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const encoding = littleEndian ? "utf-16le" : bigEndian ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    return null;
  }
}

const MOST_LISTED = 5;

/** "Gitea, Grafana and Wiki", or the first few and how many more there are. */
export function listNames(names: string[]): string {
  const more = names.length - MOST_LISTED;
  return new Intl.ListFormat("en-GB").format(more > 1 ? [...names.slice(0, MOST_LISTED), `${more} more`] : names);
}

export function sentences(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

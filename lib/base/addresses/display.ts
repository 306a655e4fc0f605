// Addresses are stored with their domain in ASCII. People read it as they typed it, unless that could deceive them.

import { domainToUnicode } from "node:url";

/** The mixtures that Unicode's UTS 39 calls "highly restrictive": one script in common use, or those that go with Han. */
const SCRIPT_SETS = [
  ..."Latin Greek Cyrillic Armenian Georgian Hebrew Arabic Thaana Ethiopic Devanagari Bengali Gurmukhi Gujarati".split(
    " ",
  ),
  ..."Oriya Tamil Telugu Kannada Malayalam Sinhala Thai Lao Tibetan Myanmar Khmer".split(" "),
  "Latin Han Hiragana Katakana",
  "Latin Han Bopomofo",
  "Latin Han Hangul",
].map((scripts) => {
  const letters = scripts.split(" ").map((script) => `\\p{Script_Extensions=${script}}`);
  return new RegExp(`^[${letters.join("")}\\d-]+$`, "u");
});

/** A label made only of these passes for a Latin one, although it mixes nothing. */
const LATIN_LOOKALIKES = /^([аысԁеԍһіюјӏорԗԛѕԝхуъьҽпгѵѡ\d-]+|[αικνορυχ\d-]+)$/u;

export function displayDomain(domain: string): string {
  if (!domain.includes("xn--") || domain.includes("@")) return domain;
  const labels = domainToUnicode(domain).split(".");
  const latinEnding = /^[a-z]+$/.test(labels.at(-1) ?? "");
  const isSafe = (label: string): boolean =>
    SCRIPT_SETS.some((set) => set.test(label)) &&
    !(latinEnding && /[^\d-]/.test(label) && LATIN_LOOKALIKES.test(label));
  // Text that is no domain decodes to nothing, which is not safe either.
  return labels.every(isSafe) ? labels.join(".") : domain;
}

export function displayEmail(email: string): string {
  const afterAt = email.lastIndexOf("@") + 1;
  return afterAt === 0 ? email : email.slice(0, afterAt) + displayDomain(email.slice(afterAt));
}

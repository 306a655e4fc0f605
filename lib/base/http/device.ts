import Bowser from "bowser";
import type { Language } from "@/lib/base/language/language";

const KNOWN_BROWSERS = new Set(Object.values(Bowser.BROWSER_MAP));

/** "Chrome on macOS". Only names from the parser's own lists, so a stranger cannot write into a mail through it. */
export function describeDevice(userAgent: string | null, language?: Language): string {
  const unknown = language?.t("common.unknownBrowser") ?? "An unknown browser";
  if (!userAgent) return unknown;
  const parser = Bowser.getParser(userAgent, true);
  const browser = KNOWN_BROWSERS.has(parser.getBrowserName()) ? parser.getBrowserName() : unknown;
  const system = parser.getOSName();
  if (!system) return browser;
  return language?.t("common.device", { browser, system }) ?? `${browser} on ${system}`;
}

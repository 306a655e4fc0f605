import { createTranslator } from "use-intl/core";
import type { Failure } from "@/lib/base/failure";
import type { MessageKey, Messages } from "@/lib/base/messages";
import { roundDuration } from "@/lib/base/text";
import { directionOf } from "./locales";

export type Values = Record<string, string | number>;

/** All that it takes to write to a person. */
export interface Language {
  locale: string;
  dir: "ltr" | "rtl";
  /** What it calls itself. */
  name: string;
  /** Always plain text. */
  t(key: MessageKey, values?: Values): string;
  /** A date with its time, in UTC: the server cannot know the reader's zone. */
  time(at: Date): string;
}

// ICU reads `<b>` as a tag. This noncharacter stands in for the bracket meanwhile, so that markup stays text.
const BRACKET = "\ufdd0";

/** Keeps an address or a name in its own direction inside a right-to-left sentence. */
export const isolate = (text: string): string => `\u2068${text}\u2069`;

export function createLanguage(locale: string, messages: Messages): Language {
  // use-intl takes a dot for a step into a section.
  const prepared = Object.entries(messages).map(([key, text]) => [
    key.replace(".", "/"),
    text.replaceAll("<", BRACKET),
  ]);
  const translate = createTranslator({ locale, messages: Object.fromEntries(prepared) as Messages });
  const dir = directionOf(locale);
  const isolated = (values: Values): Values =>
    Object.fromEntries(
      Object.entries(values).map(([name, value]) => [name, typeof value === "string" ? isolate(value) : value]),
    );
  const format = (key: MessageKey, values: Values): string =>
    translate(key.replace(".", "/"), dir === "rtl" ? isolated(values) : values).replaceAll(BRACKET, "<");

  const fixed = new Map<MessageKey, string>();
  const name = new Intl.DisplayNames(locale, { type: "language" }).of(locale) ?? locale;
  let times: Intl.DateTimeFormat | undefined;
  return {
    locale,
    dir,
    name: name.replace(/^./u, (first) => first.toLocaleUpperCase(locale)),
    t(key, values) {
      if (values) return format(key, values);
      const text = fixed.get(key) ?? format(key, {});
      fixed.set(key, text);
      return text;
    },
    time(at) {
      times ??= new Intl.DateTimeFormat(locale, { dateStyle: "long", timeStyle: "short", timeZone: "UTC" });
      return `${times.format(at)} UTC`;
    },
  };
}

/** `describeDuration` in any language. */
export function sayDuration({ t }: Language, seconds: number, round?: (value: number) => number): string {
  const [count, unit] = roundDuration(seconds, round);
  return t(`duration.${unit}s`, { count });
}

/** A failure in the person's language, if it has words for them. */
export function sayFailure({ message, say, retryAfterSeconds = 0 }: Failure, language: Language | undefined): string {
  return say && language ? language.t(say, { duration: sayDuration(language, retryAfterSeconds) }) : message;
}

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, TYPE } from "@formatjs/icu-messageformat-parser";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createCatalog } from "@/lib/base/language/catalog";
import { messageProblem, placeholdersOf } from "@/lib/base/language/check";
import { sayDuration } from "@/lib/base/language/language";
import { BUILT_IN, ENGLISH } from "@/lib/base/messages";
import { scratchDirectory } from "../support/processes";

const builtIn = createCatalog({ POSTERN_LOCALE: "en" });

function catalogWith(files, POSTERN_LOCALE = "en") {
  const POSTERN_MESSAGES_DIR = scratchDirectory();
  for (const [name, content] of Object.entries(files)) {
    const isData = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(join(POSTERN_MESSAGES_DIR, name), isData ? content : JSON.stringify(content));
  }
  return createCatalog({ POSTERN_LOCALE, POSTERN_MESSAGES_DIR });
}

test("every file in messages/ is on offer", () => {
  expect([...BUILT_IN.keys()].map((locale) => `${locale}.json`).sort()).toEqual(readdirSync("messages").sort());
});

test.each([...BUILT_IN])(
  "%s has every message, with the same placeholders and its own plural forms",
  (locale, messages) => {
    const shapes = (all) => Object.entries(all).map(([key, text]) => [key, [...placeholdersOf(text)].sort()]);
    expect(shapes(messages)).toEqual(shapes(ENGLISH));
    expect(Object.entries(messages).flatMap(([key, text]) => messageProblem(key, text) ?? [])).toEqual([]);
    const rules = new Intl.PluralRules(locale);
    const needed = [...new Set(Array.from({ length: 120 }, (_, index) => rules.select(index + 1)))];
    for (const plural of Object.values(messages).flatMap((text) =>
      parse(text).filter(({ type }) => type === TYPE.plural),
    ))
      expect(Object.keys(plural.options)).toEqual(expect.arrayContaining(needed));
  },
);

test.each([
  [["de-AT"], "de"],
  [["pt_pt"], "pt-BR"],
  [["ja_JP.UTF-8"], "ja"],
  [["sv", "nl-BE", "en"], "nl"],
  [["zh"], "zh-CN"],
  [["zh-TW", "en"], "en"],
  [["zh-TW"], "zh-CN"],
  [["sv", "*", "constructor", "../en"], undefined],
])("%j gets %s", (wishes, locale) => expect(builtIn.find(...wishes)?.locale).toBe(locale));

test("no wish makes matching throw", () => {
  const wish = fc.oneof(fc.string({ unit: "binary" }), fc.stringMatching(/^[a-z]{2,3}(-[a-zA-Z0-9]{1,9}){0,4}$/));
  fc.assert(
    fc.property(fc.array(wish), (wishes) => [undefined, ...builtIn.all].includes(builtIn.find(...wishes))),
    { seed: 13, numRuns: 200 },
  );
});

test("durations take the language's plural forms, and Arabic keeps an address in its own direction", () => {
  expect([60, 120, 300].map((seconds) => sayDuration(builtIn.find("pl"), seconds))).toEqual([
    "1 minutę",
    "2 minuty",
    "5 minut",
  ]);
  expect(builtIn.find("ar").t("mail.sentTo", { email: "1a@example.com" })).toContain("\u20681a@example.com\u2069");
});

describe("an operator's file", () => {
  const text = JSON.stringify({ login: { lead: "Grüß dich" } }, null, 2);
  const utf16 = (content) => Buffer.from(content, "utf16le");

  test.each([
    ["UTF-8", text],
    ["a byte-order mark", `\ufeff${text}`],
    ["CRLF", `${text.replaceAll("\n", "\r\n")}\r\n\x1a`],
    ["UTF-16LE", utf16(`\ufeff${text}`)],
    ["UTF-16BE", utf16(`\ufeff${text}`).swap16()],
    ["keys with a dot", '{"login.lead": "Grüß dich"}'],
  ])("with %s replaces its one message", (_, content) => {
    const { t } = catalogWith({ "de.json": content, "._de.json": "junk", "notes.txt": "junk" }).find("de");
    expect([t("login.lead"), t("login.submit")]).toEqual(["Grüß dich", BUILT_IN.get("de")["login.submit"]]);
  });

  test("adds a language, which takes what it lacks from the nearest", () => {
    const files = { "he.json": { login: { lead: "שלום" } }, "de_ch.json": { login: { lead: "Grüezi" } } };
    const { fallback, find } = catalogWith(files, "he");
    expect([fallback.dir, fallback.t("login.lead"), fallback.t("common.signIn")]).toEqual(["rtl", "שלום", "Sign in"]);
    expect([find("de-CH").t("login.lead"), find("de-CH").t("common.signIn")]).toEqual([
      "Grüezi",
      find("de").t("common.signIn"),
    ]);
    expect(find("de-DE").locale).toBe("de");
  });

  test("keeps markup as text", () => {
    const { english } = catalogWith({ "en.json": { login: { title: "<b>{name}</b> <img src=x> a<b" } } });
    expect(english.t("login.title", { name: "<i>" })).toBe("<b><i></b> <img src=x> a<b");
  });

  test.each([
    ["de.json", '{\n"login": {"lead": "x",}\n}', /de\.json, line 2, is not valid JSON/],
    ["de.json", Buffer.from('{"login.lead": "ü"}', "latin1"), /de\.json is neither UTF-8/],
    ["de.json", [], /de\.json must hold an object/],
    ["de.json", { login: { laed: "x" } }, /de\.json:\n {2}login\.laed: .*Did you mean login\.lead/],
    ["de.json", { login: { lead: 5 } }, /login\.lead: It must be text/],
    ["de.json", { login: { title: "Bei {name" } }, /login\.title: It is not a valid ICU message/],
    ["de.json", { login: { title: "Bei {Name}" } }, /login\.title: .*no placeholder \{Name\}.*\{name\}/],
    ["de.json", { login: { title: "{name, date}" } }, /login\.title: \{name\} is text/],
    ["fr.json", { login: { title: "Entrer dans l'{name}" } }, /login\.title: An apostrophe/],
    ["german.json", {}, /german\.json must be named after its language/],
  ])("%s with %s is refused with its cause", (name, content, cause) => {
    expect(() => catalogWith({ [name]: content })).toThrow(cause);
  });

  test("a missing directory and an unknown default name their setting", () => {
    expect(() => createCatalog({ POSTERN_LOCALE: "en", POSTERN_MESSAGES_DIR: "missing" })).toThrow(
      /^POSTERN_MESSAGES_DIR/,
    );
    expect(() => createCatalog({ POSTERN_LOCALE: "sv" })).toThrow(/^POSTERN_LOCALE must be one of en, de/);
  });
});

test.each([...BUILT_IN])("the mail and the page have one word for the code in %s", (locale, messages) => {
  const lower = (key) => messages[key].toLocaleLowerCase(locale);
  for (const key of ["mail.orCode", "mail.yourCode", "mail.codeLead"])
    expect(lower(key)).toContain(lower("waiting.code"));
});

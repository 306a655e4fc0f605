import { readFileSync } from "node:fs";
import Ajv from "ajv";
import fc from "fast-check";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { COMMANDS } from "@/bin/commands";
import { SetupError } from "@/lib/base/failure";
import { parseConfigFile } from "@/lib/operations/config-file/read";
import { configJsonSchema, SECTIONS } from "@/lib/operations/config-file/schema";

const SECRET = "a-secret-of-sixteen-or-more";
const manual = readFileSync("docs/config-file.md", "utf8");
const sample = /```jsonc\n(.*?)```/s.exec(manual)[1];
const clean = JSON.stringify(parse(sample), null, 2);

function read(content) {
  const { errorFor: _, ...file } = parseConfigFile("postern.json", Buffer.from(content), {
    GRAFANA_CLIENT_SECRET: SECRET,
  });
  return file;
}

test("the manual's sample is read, with its secret from the environment", () => {
  expect(read(sample).apps.map(({ client_id, client_secret }) => [client_id, client_secret])).toEqual([
    ["grafana", SECRET],
    ["wiki", undefined],
  ]);
});

test.each([
  ["a byte order mark", `\ufeff${clean}`],
  ["CRLF", clean.replaceAll("\n", "\r\n")],
  ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
  ["UTF-16, big end first", Buffer.from(`\ufeff${clean}`, "utf16le").swap16()],
  ["comments and trailing commas", `/* "Ours" */ ${sample} // The end`],
  ["no-break spaces for indentation", clean.replace(/^ +/gm, "\u00a0")],
  ["Ctrl-Z at its end", `${clean}\r\n\x1a`],
])("a file with %s reads like a clean one", (_, content) => expect(read(content)).toEqual(read(clean)));

const withApp = (fields) => JSON.stringify({ apps: [{ client_id: "a1", client_secret: SECRET, ...fields }] }, null, 2);

test.each([
  ['{\n  "apps": []\n  "roles": []\n}', "Line 3, column 3: A comma is missing"],
  ["{ “apps”: [] }", "Line 1, column 3: This is a curly quote"],
  ['{ "apps": [', "is missing"],
  [" \n", "It is empty"],
  ["[]", "It must be an object"],
  [Buffer.from('{ "roles": [{ "slug": "é" }] }', "latin1"), "Save it as UTF-8"],
  ['{ "apps": [], "apps": [] }', "apps: This field is given twice"],
  ['{ "organisations": [] }', "Did you mean organizations?"],
  ['{ "roles": [{}] }', "roles[0].slug: This field is required"],
  ['{ "roles": [{ "slug": "a" }, { "slug": "a" }] }', "roles[1].slug: An earlier entry has the same slug"],
  [
    withApp({ redirect_uri: [] }),
    "Line 6, column 23, apps[0].redirect_uri: There is no such field. Did you mean redirect_uris?",
  ],
  [withApp({ everyone: "false" }), "apps[0].everyone: It must be true or false"],
  [withApp({ name: "a\0b" }), "cannot be stored"],
  [withApp({ passkey: true }), "one of: required, optional"],
  [withApp({ client_secret: "short" }), "has 16 to 512"],
  [withApp({ client_secret: { env: "NOT_SET" } }), "The environment variable NOT_SET is not set"],
  [withApp({ client_secret: { env: SECRET } }), "This environment variable is not set"],
  [withApp({ client_secret: undefined }), "Give the app a secret"],
  [withApp({ public: true }), "have no secret"],
  [withApp({ logo: "missing.png" }), "apps[0].logo: It cannot be read"],
  [`{ "apps": [{ "client_secret": ${SECRET} }] }`, "Line 1, column 31: This is not JSON"],
])("mistake %# is named with its place, and without the secret", (content, cause) => {
  expect(() => read(content)).toThrow(cause);
  expect(() => read(content)).not.toThrow(SECRET);
});

test("a damaged file is read or refused in words", () => {
  const insert = fc.oneof(fc.constantFrom(...'{}[],:"\\/*0 ', "null", '"__proto__": {},', '"x": 1,'), fc.json());
  fc.assert(
    fc.property(fc.nat(sample.length), fc.nat(30), insert, (at, cut, text) => {
      try {
        read(sample.slice(0, at) + text + sample.slice(at + cut));
      } catch (error) {
        expect(error).toBeInstanceOf(SetupError);
        expect(error.message).not.toContain("undefined");
      }
    }),
    { seed: 25, numRuns: 2000 },
  );
});

test("the published JSON Schema is the current one, and an independent validator agrees with it", async () => {
  // `npm test -- config-file --update` writes it again.
  await expect(`${JSON.stringify(configJsonSchema(), null, 2)}\n`).toMatchFileSnapshot("../../config.schema.json");
  const isValid = new Ajv({ strict: false }).compile(configJsonSchema());
  expect([clean, withApp({ redirect_uri: [] })].map((text) => isValid(JSON.parse(text)))).toEqual([true, false]);
});

test.each(["apps", "providers"])("%s have a field for each flag of the command", (section) => {
  const fields = Object.keys(SECTIONS[section].shape).map((field) => field.replaceAll("_", "-"));
  const flags = Object.keys(COMMANDS[`${section} add`].options);
  expect(flags.filter((flag) => !fields.includes(flag) && !fields.includes(`${flag}s`))).toEqual(["json"]);
});

test("the manual lists every field", () => {
  const fields = Object.values(SECTIONS).flatMap(({ shape }) => Object.keys(shape));
  expect(fields.filter((field) => !manual.includes(`\`${field}\``))).toEqual([]);
});

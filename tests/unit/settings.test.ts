import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseEnvFile } from "@/lib/base/settings/env-file";
import { parseSettings } from "@/lib/base/settings/settings";
import { variableNames } from "@/lib/base/settings/variables";

describe("a .env file", () => {
  const clean = "PORT=4000\nPOSTERN_APP_NAME=Café Zoë\nPOSTERN_URL=http://localhost:4000\n";
  const read = (bytes) => {
    const { PORT, POSTERN_APP_NAME, origin } = parseSettings(parseEnvFile(Buffer.from(bytes)));
    return [PORT, POSTERN_APP_NAME, origin];
  };

  test.each(
    Object.entries({
      clean,
      "a byte-order mark": `\ufeff${clean}`,
      CRLF: clean.replaceAll("\n", "\r\n"),
      "UTF-16": Buffer.from(`\ufeff${clean}`, "utf16le"),
      "big-endian UTF-16": Buffer.from(`\ufeff${clean}`, "utf16le").swap16(),
      "UTF-16 without a mark": Buffer.from(clean, "utf16le"),
      "quotes and comments": clean.replace(/=(.*)/g, ' = "$1" # note'),
      export: clean.replace(/^(?=.)/gm, "export "),
      "a trailing slash": clean.replace(":4000", ":4000/"),
    }),
  )("with %s", (_, bytes) => expect(read(bytes)).toEqual([4000, "Café Zoë", "http://localhost:4000"]));

  test.each([
    [Buffer.from(clean, "latin1"), "Save it as UTF-8"],
    ["PORT 4000", "line 1: expected NAME=value"],
    ["\nPOSTERN_APP_NAME=“Acme”", "line 2: POSTERN_APP_NAME is in curly quotes"],
    ['POSTERN_APP_NAME="Acme', "quotes around POSTERN_APP_NAME"],
    ["POSTERN_SECRET=abc#def", "POSTERN_SECRET has a #"],
  ])("that is ambiguous names the cause (%#)", (bytes, cause) => expect(() => read(bytes)).toThrow(cause));

  test("keeps a quoted value of several lines", () => {
    expect(parseEnvFile(Buffer.from('KEY="one\ntwo three\n"\nPORT=1'))).toEqual({ KEY: "one\ntwo three\n", PORT: "1" });
  });
});

test.each([
  [{ PORT: "80a" }, "PORT must be a whole number"],
  [{ POSTERN_URL: "auth.example.com" }, "POSTERN_URL must be an origin"],
  [{ POSTERN_URL: "https://example.com/auth" }, "without a path"],
  [{ POSTERN_URL: "https://auth.example.com", POSTERN_TRUSTED_PROXIES: "1" }, "SMTP_URL is required"],
  [
    { POSTERN_URL: "https://auth.example.com", SMTP_URL: "smtp://mail.example.com" },
    "POSTERN_TRUSTED_PROXIES is required",
  ],
  [{ DATABASE_URL: "postgres://db.example.com/x" }, "POSTERN_SECRET is required"],
  [{ DATABASE_URL: "postgres://user:hunter2@/db" }, "DATABASE_URL must look like"],
  [{ POSTERN_DATABASE_CA: "/etc/hunter2.pem" }, "not a file's path"],
  [{ POSTERN_SECRET: "hunter2" }, "32 or more"],
  [{ SMTP_URL: "smtp://user:hunter2#@mail.example.com" }, "percent-encode"],
  [{ SMTP_URL: "smtp://user:12/hunter2@mail.example.com" }, "percent-encode"],
  [{ POSTERN_ADMIN_EMAILS: "ann@example.com,bob" }, "POSTERN_ADMIN_EMAILS"],
  [{ POSTERN_REDIRECT_URIS: "https://*.example.com/cb" }, "entry 1 is the default"],
  [{ UPSTASH_REDIS_REST_URL: "https://x.example.com" }, "UPSTASH_REDIS_REST_TOKEN is missing"],
])("%j stops the start without repeating a secret", (environment, cause) => {
  expect(() => parseSettings(environment)).toThrow(cause);
  expect(() => parseSettings(environment)).not.toThrow("hunter2");
});

test("a misspelt name gets the nearest right one", () => {
  expect(parseSettings({ POSTERN_ADMIN_EMAIL: "x" }).warnings).toEqual([
    "POSTERN_ADMIN_EMAIL is not a setting. Did you mean POSTERN_ADMIN_EMAILS?",
  ]);
});

test("on Vercel one proxy is trusted and no worker runs", () => {
  expect(
    parseSettings({ VERCEL: "1", POSTERN_URL: "https://a.example.com", SMTP_URL: "smtp://m.example.com" }),
  ).toMatchObject({ trustedProxies: 1, worker: false });
});

test("the manual lists every setting", () => {
  const manual = readFileSync("docs/settings.md", "utf8");
  expect(variableNames.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});

describe.each([
  ["SMTP_URL", "smtp", "relay.example.com"],
  ["POSTERN_MAIL_URL", "smtps", "relay.example.com:465"],
  ["DATABASE_URL", "postgres", "db.example.com/postern"],
  ["UPSTASH_REDIS_REST_URL", "https", "name.upstash.io"],
])("a password in %s", (name, scheme, rest) => {
  const parse = (password, more = "") =>
    parseSettings({
      [name]: `${scheme}://mailer:${password}@${rest}${more}`,
      POSTERN_SECRET: "s".repeat(32),
      POSTERN_MAIL_FROM: "a@example.com",
      ...(scheme === "https" && { UPSTASH_REDIS_REST_TOKEN: "t" }),
    });

  test.each(["ab@cd/ef", "ab@cd?ef", "ab@cd?e=f", "12/ef"])(
    "that would be read short stops the start (%s)",
    (password) => {
      expect(() => parse(password)).toThrow(new RegExp(`^(?!.*\\bcd\\b).*${name}.*percent-encode`, "s"));
    },
  );

  test("that is encoded, or has only an @, is taken", () => {
    for (const password of ["ab%40cd%2Fef", "ab@cd"]) expect(() => parse(password, "/?name=a@b")).not.toThrow();
  });
});

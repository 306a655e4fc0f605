import fc from "fast-check";
import addressparser from "nodemailer/lib/addressparser";
import { describe, expect, test } from "vitest";
import { displayEmail } from "@/lib/base/addresses/display";
import { canonicalEmail, mailboxOf } from "@/lib/base/addresses/email";

fc.configureGlobal({ seed: 20261221, numRuns: 2000 });
const spliced = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((parts) => parts.join(""));

describe("email addresses", () => {
  test.each([
    ["Ann@Example.COM", "ann@example.com"],
    [" \u00a0ann@example.com\u200b\n", "ann@example.com"],
    ["\ufeffan\u200dn@example.com", "ann@example.com"],
    ["ann@Bücher.example", "ann@xn--bcher-kva.example"],
    ["ann@bu\u0308cher.example", "ann@xn--bcher-kva.example"],
    ["ann@XN--BCHER-KVA.example", "ann@xn--bcher-kva.example"],
    ["ａｎｎ＠example。com", "ann@example.com"],
    ["a.n.n+Work@example.com", "a.n.n+work@example.com"],
    ["o’brien@example.com", "o'brien@example.com"],
    ["José@example.com", "josé@example.com"],
  ])("%j is %s", (input, canonical) => expect(canonicalEmail(input)).toBe(canonical));

  test.each([
    "",
    "ann",
    "ann@",
    "@example.com",
    "ann@example",
    "ann@example.com.",
    "a..n@example.com",
    "ann @example.com",
    "ann@ example.com",
    "eve@example.net,ann@example.com",
    "eve@example.net;ann@example.com",
    "eve＠example.net@example.com",
    "eve，ann@example.com",
    "Ann <ann@example.com>",
    '"eve@example.net"@example.com',
    "ann(x)@example.com",
    "eve%example.net@example.com",
    "example.net!eve@example.com",
    "=?utf-8?q?eve=40example.net?=@example.com",
    "ann@example.com\r\nBcc: eve@example.net",
    'ann@example.com, <a href="https://example.net">x</a>',
    "ann@example.com/x",
    "ann@ex%61mple.com",
    "ann@[127.0.0.1]",
    "ann@127.0.0.1",
    "ann\0@example.com",
    `${"a".repeat(65)}@example.com`,
  ])("%j is refused", (input) => expect(canonicalEmail(input)).toBeNull());

  test("whatever is accepted is stable, and is one mailbox to the mail library too", () => {
    const noise = spliced(
      "a",
      "B",
      "é",
      "İ",
      "ß",
      "\u0301",
      ".",
      "+",
      "'",
      " ",
      ",",
      "@",
      "＠",
      "\u200b",
      "-",
      '"',
      "<",
      ":",
      "K",
    );
    let accepted = 0;
    fc.assert(
      fc.property(noise, noise, (local, label) => {
        const email = canonicalEmail(`a${local}@x${label}.example`);
        if (email === null) return;
        accepted++;
        expect(canonicalEmail(email)).toBe(email);
        expect(addressparser(email)).toEqual([{ address: email, name: "" }]);
      }),
    );
    expect(accepted).toBeGreaterThan(100);
  });
});

test("a mailbox is an address without its plus tag, and is itself an address", () => {
  const given = [
    "a+b@x.example",
    "a+b+c@x.example",
    "a+@x.example",
    "+1555@x.example",
    "𠮷+b@x.example",
    "a.b@x.example",
  ];
  expect(given.map(mailboxOf)).toEqual(["a", "a", "a", "+1555", "𠮷", "a.b"].map((local) => `${local}@x.example`));
  fc.assert(
    fc.property(fc.stringMatching(/^[a-z+]{1,8}$/), fc.stringMatching(/^[a-z+]{0,8}$/), (local, tag) => {
      const mailbox = mailboxOf(`${local}@x.example`);
      return mailboxOf(`${local}+${tag}@x.example`) === mailbox && mailboxOf(mailbox) === mailbox;
    }),
    { seed: 1 },
  );
});

test.each([
  ["info@müller.example", true],
  ["ann@пример.рф", true],
  ["ann@пример.com", true],
  ["ann@例え-tokyo.jp", true],
  ["ann@مثال.example", true],
  ["ann@pаypal.com", false],
  ["ann@аррӏе.com", false],
  ["ann@☃.example", false],
])("%s is shown as typed: %s", (typed, asTyped) => {
  const stored = canonicalEmail(typed);
  expect([stored.includes("xn--"), displayEmail(stored)]).toEqual([true, asTyped ? typed : stored]);
  expect(canonicalEmail(displayEmail(stored))).toBe(stored);
});

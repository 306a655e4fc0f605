import fc from "fast-check";
import { expect, test } from "vitest";
import { suggestAddress } from "@/lib/base/addresses/suggest";
import { mendLinkPath } from "@/lib/base/http/paths";
import { parseSignInCode } from "@/lib/sign-in/email/guess";

const seeded = { seed: 13, numRuns: 300 };
const token = fc.stringMatching(/^[0-9a-f]{32}$/);

test("a whole token is found, whatever is put after it or into it", () => {
  const tail = fc.constantFrom(
    "/confirm.",
    "/confirm)",
    "/confirm%3E",
    "/confirm%",
    "/confirm&amp;a=1",
    "/confirm/.",
    "/con",
    "",
    "confirm",
    "%2Fconfirm",
    "/confirm%E3%80%82",
  );
  const inside = fc.constantFrom("", "%20", "%0D%0A", "=%0A", "%C2%AD", "%E2%80%8B", "-", "%2520");
  fc.assert(
    fc.property(token, tail, inside, fc.nat(32), fc.boolean(), (whole, after, noise, at, capitals) => {
      const path = `/passwordless/${whole.slice(0, at)}${noise}${whole.slice(at)}${after}`;
      expect(mendLinkPath(capitals ? path.toUpperCase() : path)).toBe(`/passwordless/${whole}/confirm`);
    }),
    seeded,
  );
});

test("whole links, cut-off tokens and the API's paths are left alone", () => {
  fc.assert(
    fc.property(token, fc.nat(31), (whole, length) => {
      const paths = [
        `${whole}/confirm`,
        `${whole.slice(0, length)}/confirm`,
        whole.slice(0, length),
        `sessions/${whole}/send`,
      ];
      expect(paths.map((path) => mendLinkPath(`/passwordless/${path}`))).toEqual([null, null, null, null]);
    }),
    seeded,
  );
});

test.each(Intl.supportedValuesOf("numberingSystem"))("a code is read in the digits of %s", (numberingSystem) => {
  const { format } = new Intl.NumberFormat("en", { numberingSystem, useGrouping: false });
  expect([format(901234), `${format(567)} ${format(890)}.`].map(parseSignInCode)).toEqual(["901234", "567890"]);
});

test.each([
  ["gmial.com", "gmail.com"],
  ["gmail.con", "gmail.com"],
  ["gmail.co", "gmail.com"],
  ["gmai.con", "gmail.com"],
  ["hotmal.co.uk", "hotmail.co.uk"],
  ["example.con", "example.com"],
  ["example.ogr", "example.org"],
  ...["gmail.com", "mail.com", "ymail.com", "yahoo.dk", "hotmail.at", "example.co", "corp.example", "acme.lan"].map(
    (domain) => [domain, null],
  ),
])("%s suggests %s", (typed, meant) => {
  expect(suggestAddress(`ann+x@${typed}`)).toBe(meant && `ann+x@${meant}`);
});

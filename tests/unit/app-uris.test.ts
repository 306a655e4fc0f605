import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { returnUrl } from "@/lib/apps/gate";
import {
  appUriProblem,
  canonicalOrigin,
  isLocalUri,
  isOriginOfAppUri,
  matchesAppUri,
} from "@/lib/base/addresses/app-uri";
import { isOwnSchemeUri, splitUris, withParameters } from "@/lib/base/addresses/redirect-uri";
import { oauthParameters } from "@/lib/base/http/oauth-parameters";

const check = (property) => fc.assert(property, { seed: 20261221, numRuns: 1000 });
const spliced = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(""));
const noise = spliced("/", "\\", "@", ".", ":", "?", "#", "%2f", "example.net", "\t", "\n", "..", ":80", "0", "*", " ");
const port = fc.integer({ min: 1, max: 65_535 });
const loopback = fc.constantFrom("127.0.0.1", "[::1]", "localhost");

describe("an app's URI", () => {
  test("matches only itself, unless it is http on loopback", () => {
    const registered = fc.constantFrom(
      ...["https://app.example/cb", "https://localhost/cb", "http://app.example/cb", "com.example.app://cb"],
    );
    check(
      fc.property(registered, fc.nat(25), noise, (uri, at, extra) => {
        expect(matchesAppUri(uri, uri.slice(0, at) + extra + uri.slice(at))).toBe(extra === "");
      }),
    );
  });

  test("on loopback matches any port, of the same host alone", () => {
    check(
      fc.property(loopback, loopback, port, port, (host, other, ours, theirs) => {
        for (const uri of [`http://${host}/cb`, `http://${host}:${ours}/cb`]) {
          expect(matchesAppUri(uri, `http://${other}:${theirs}/cb`)).toBe(host === other);
          expect(isOriginOfAppUri(uri, `http://${other}:${theirs}`)).toBe(host === other);
          expect(isOriginOfAppUri(uri, `https://${host}:${theirs}`)).toBe(false);
        }
      }),
    );
  });

  test("on loopback never leads to another host, path or query", () => {
    check(
      fc.property(loopback, port, noise, noise, (host, number, before, after) => {
        const candidate = `http://${host}${before}:${number}${after}/cb`;
        if (!matchesAppUri(`http://${host}/cb`, candidate)) return before + after !== "";
        const { hostname, pathname, search, hash } = new URL(withParameters(candidate, { code: "c" }));
        expect([hostname, pathname + search + hash, isLocalUri(candidate)]).toEqual([host, "/cb?code=c", true]);
      }),
    );
  });

  test("that can be registered can be answered, and has no wildcard or fragment", () => {
    const start = fc.constantFrom("https://app.example", "http://localhost", "http://app.example", "my.app:/");
    check(
      fc.property(start, noise, (begin, rest) => {
        const uri = begin + rest;
        if (appUriProblem(uri, { httpsOnly: true })) return;
        expect(uri).not.toMatch(/[*#\s\\]/);
        expect(uri.startsWith("https:") || isLocalUri(uri)).toBe(true);
        expect(new URL(withParameters(uri, { code: "c" })).searchParams.get("code")).toBe("c");
      }),
    );
  });

  test.each([
    ["com.example.app://callback", true],
    ["http://127.0.0.2/cb", true],
    ["https://app.localhost/cb", true],
    ["http://[::ffff:127.0.0.1]/cb", true],
    ["https://localhost.example/cb", false],
    ["https://127.0.0.1.example/cb", false],
  ])("%s is local: %s", (uri, local) => expect(isLocalUri(uri)).toBe(local));
});

describe("an origin", () => {
  test("is made canonical", () => {
    expect(canonicalOrigin("HTTPS://Wiki.Example:443/")).toBe("https://wiki.example");
    for (const text of ["https://a.example, b.example", "https://a.example/x", "ftp://a.example", "null", "://"])
      expect(canonicalOrigin(text)).toBeNull();
  });

  test("is all that its text holds", () => {
    check(
      fc.property(noise, noise, (before, after) => {
        const text = `https://${before}wiki.example${after}`;
        const origin = canonicalOrigin(text);
        if (origin) expect([new URL(text).href, canonicalOrigin(origin)]).toEqual([`${origin}/`, origin]);
      }),
    );
  });
});

describe("an app's own scheme", () => {
  test("is never one that a browser acts on, however it is written", () => {
    const scheme = fc.mixedCase(fc.constantFrom("javascript", "vbscript", "data", "file", "blob", "http", "https"));
    const gap = fc.constantFrom("", "", " ", "\t", "\n", "\0");
    check(
      fc.property(scheme, fc.nat(5), gap, noise, (name, at, inserted, rest) => {
        expect(isOwnSchemeUri(`${name.slice(0, at)}${inserted}${name.slice(at)}://${rest}`)).toBe(false);
      }),
    );
  });

  test("keeps its URI as written when our parameters are added", () => {
    check(
      fc.property(fc.stringMatching(/^com\.[a-z]{1,8}:\/\/?[A-Za-z]{1,8}(\/[a-z]{0,4})?$/), (uri) => {
        expect([isOwnSchemeUri(uri), withParameters(uri, { code: "c" })]).toEqual([true, `${uri}?code=c`]);
      }),
    );
  });

  test.each(["localhost:3000/cb", "app.example.com/cb", "c:/cb", "my.app://cb#x", `my.app://${"x".repeat(2048)}`])(
    "is not mistaken (%#)",
    (text) => expect(isOwnSchemeUri(text)).toBe(false),
  );
});

describe("the gate's way back", () => {
  const origin = "https://wiki.example";

  test("stays on the app's origin and fits in a header, whatever the proxy passes", () => {
    check(
      fc.property(noise, fc.string({ unit: "binary" }), (start, rest) => {
        const url = returnUrl(origin, start + rest);
        expect([new URL(url).origin, new URL(url).hash]).toEqual([origin, ""]);
        expect(url).toMatch(/^https:\/\/wiki\.example\/[!-~]*$/);
        // It is applied on the way out and again at /.postern/start.
        expect(returnUrl(origin, url.slice(origin.length))).toBe(url);
      }),
    );
  });

  test("is the whole URL that a browser sent", () => {
    check(
      fc.property(fc.webPath(), fc.webQueryParameters(), (path, query) => {
        expect(returnUrl(origin, `/${path}?${query}`)).toBe(`${origin}/${path}?${query}`);
      }),
    );
    expect(returnUrl(origin, Buffer.from("/é").toString("latin1"))).toBe(`${origin}/%C3%A9`);
  });

  test("is the front page for the gate's own paths and for overlong ones", () => {
    for (const path of ["/.postern/start?/", `/${"x".repeat(8192)}`])
      expect(returnUrl(origin, path)).toBe(`${origin}/`);
  });
});

test("OAuth parameters: empty is absent, and a repeat is found, first of all one that says where to answer", () => {
  const NAMES = ["client_id", "redirect_uri", "state", "__proto__"];
  const pair = fc.tuple(fc.constantFrom(...NAMES, "resource"), fc.constantFrom("", "a", "b"));
  check(
    fc.property(fc.array(pair), (pairs) => {
      const sent = new URLSearchParams(pairs);
      const { get, repeated } = oauthParameters(sent);
      const valuesOf = (name) => sent.getAll(name).filter(Boolean);
      for (const name of NAMES) expect(get(name)).toBe(valuesOf(name)[0] ?? null);
      const repeats = NAMES.filter((name) => valuesOf(name).length > 1);
      const addressing = repeats.filter((name) => NAMES.indexOf(name) < 2);
      expect([addressing, repeats, [undefined]].find(({ length }) => length)).toContain(repeated);
    }),
  );
});

test.each([
  ["https://a.example/cb, https://b.example/cb,", ["https://a.example/cb", "https://b.example/cb"]],
  [
    "https://a.example/cb,my.app://cb;https://b.example/cb\r\n",
    ["https://a.example/cb", "my.app://cb", "https://b.example/cb"],
  ],
  ["https://a.example/a,b?next=x,https://b.example", ["https://a.example/a,b?next=x,https://b.example"]],
])("the URIs in %j are told apart, and are refused where only one may stand", (text, uris) => {
  expect(splitUris(text)).toEqual(uris);
  expect(appUriProblem(text, { httpsOnly: true }) === null).toBe(uris.length === 1);
});

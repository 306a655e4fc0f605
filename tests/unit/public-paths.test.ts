import { posix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { isPublicPath, publicPathProblem } from "@/lib/base/addresses/public-path";
import { AMBIGUOUS_PATHS, PUBLIC_PATHS } from "../support/public-paths";

const isPublic = (target) => isPublicPath(["/health", "/static/img"], target);
const seeded = { seed: 25, numRuns: 5000 };

test.each([...PUBLIC_PATHS, "/static/img/caf%C3%A9.png"])("%s is public", (path) => expect(isPublic(path)).toBe(true));

test.each([...AMBIGUOUS_PATHS, "/", "", "/static", "/static/imgs", "health", "/health, /admin", "/health#/../admin"])(
  "%j is not",
  (path) => expect(isPublic(path)).toBe(false),
);

/** What one server or another does to a path before it routes. */
const READINGS = [
  (path) => path.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString()),
  (path) => path.replaceAll("\\", "/"),
  (path) => path.replace(/;[^/]*/g, ""),
  (path) => path.normalize("NFKC"),
  (path) => path.replace(/[\s+]+(?=\/|$)/g, ""),
  (path) => path.replace(/[\t\n\r]/g, ""),
  (path) => path.split("\0")[0],
  (path) => posix.normalize(path),
];

const PIECES =
  "/ / / . .. a admin health %2e %2E %2f %5c %25 %252e %20 %00 %09 %3b ; \\ + %ef%bc%8e %ef%bc%8f %c0%ae % ．";

test("however servers read a public path, it stays under its prefix", () => {
  const paths = fc
    .array(fc.constantFrom(...PIECES.split(" ")), { maxLength: 7 })
    .map((parts) => `/health/${parts.join("")}`);
  let admitted = 0;
  fc.assert(
    fc.property(paths, fc.array(fc.constantFrom(...READINGS), { maxLength: 6 }), (path, readings) => {
      if (!isPublic(path)) return;
      admitted++;
      const read = readings.reduce((text, reading) => reading(text), path);
      expect(`${posix.normalize(read)}/`).toMatch(/^\/health\//);
    }),
    seeded,
  );
  expect(admitted).toBeGreaterThan(200);
});

test("a query changes nothing, and no text throws", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), fc.webQueryParameters(), (rest, query) => {
      const path = `/health${rest}`;
      expect(isPublic(`${path}?${query}`)).toBe(isPublic(path));
    }),
    seeded,
  );
});

test.each(["/", "health", "/static/*", "/a/../b", "/a?b", "/a//b", "/café"])("%s cannot be registered", (prefix) =>
  expect(publicPathProblem(prefix)).toEqual(expect.any(String)),
);

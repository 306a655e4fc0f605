// Next.js finds its routes in files and in a literal, so it cannot read the table. These keep the three in step.
import "next/dist/server/node-environment-baseline";
import { readdirSync } from "node:fs";
import { unstable_doesMiddlewareMatch } from "next/experimental/testing/server";
import { expect, test } from "vitest";
import { openApiDocument } from "@/lib/api/openapi";
import { ROUTES } from "@/lib/api/routes";
import { isPageRequest, LINK_PATH, PAGE_SECTIONS } from "@/lib/base/http/paths";
import { config } from "@/proxy";

const filesIn = (name) =>
  readdirSync("app", { recursive: true })
    .filter((file) => `/${file}`.endsWith(`/${name}`))
    .map(
      (file) =>
        `/${file}`
          .replace(`/${name}`, "")
          .replace(/\/\([\w-]+\)/g, "")
          .replace(/\[\w+\]/g, "x") || "/",
    );
const passesProxy = (url) => unstable_doesMiddlewareMatch({ config, url });
const sample = ({ path }) => path.replace(/:\w+/g, "x");
const pages = filesIn("page.tsx");

test("the server hands every page to Next.js, which passes it through proxy.ts", () => {
  expect(pages.filter((path) => !isPageRequest("GET", path) || !passesProxy(path))).toEqual([]);
  expect(new Set(pages.map((path) => path.split("/")[1]))).toEqual(new Set(["", "passwordless", ...PAGE_SECTIONS]));
});

test("no route of the table is taken for a page, and proxy.ts sees only the confirm page's POST", () => {
  expect(ROUTES.filter((route) => isPageRequest(route.method.toUpperCase(), sample(route)))).toEqual([]);
  expect(ROUTES.map(sample).filter(passesProxy)).toEqual([expect.stringMatching(LINK_PATH)]);
});

test("every route handler in app/ is the console's, the catch-all, or in the table", () => {
  const own = filesIn("route.ts").filter((path) => !path.startsWith("/admin/") && path !== "/[...path]");
  expect(own).toEqual(["/auth/callback"]);
  expect(ROUTES.map(sample)).toEqual(expect.arrayContaining(own));
});

test("the table names no route twice, and holds all that the OpenAPI document describes", () => {
  const names = ROUTES.map(({ method, path }) => `${method} ${path}`);
  const documented = Object.entries(openApiDocument("").paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method} ${path.replace(/\{(\w+)\}/g, ":$1")}`),
  );
  expect(new Set(names).size).toBe(names.length);
  expect(names).toEqual(expect.arrayContaining(documented));
  expect(ROUTES.filter(({ plain, path }) => plain && /:(?!id$)/.test(path))).toEqual([]);
});

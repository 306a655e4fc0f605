// Part of `npm run lint`: in lib/, imports point down. Biome finds circles between files, and this holds the direction.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

/**
 * From the top down. Names that share a line in the docs share an entry here, and may not import each other.
 * @type {Record<string, string[]>}
 */
const ORDER = {
  lib: [
    "api",
    "console operations",
    "delivery",
    "accounts",
    "apps workos",
    "sign-in",
    "sessions",
    "admission",
    "directory",
    "audit",
    "base",
  ],
  // `*` stands for the files that lie directly in the folder, unless they are named.
  "lib/api": ["app", "routes", "monitoring", "openapi", "oidc gate workos", "browser", "*"],
  "lib/operations": ["demo doctor", "*", "backup config-file import maintenance"],
  "lib/delivery": ["jobs", "mail webhooks", "*"],
  "lib/sign-in": ["*", "passkey operator-link invitation", "provider", "email", "codes", "attempts", "requests"],
  "lib/directory": ["apps instance providers passkeys", "brand", "organizations", "invitations roles users lists"],
  "lib/base": [
    "outbox wire",
    "runtime",
    "events limits http",
    "language",
    "db",
    "secrets",
    "settings",
    "addresses",
    "*",
  ],
};

const OUTSIDE_LIB = /^(next(\/|$)|(app|bin|components)\/)/;

/**
 * The name by which `ORDER` knows the part of `folder` that holds `path`, and its place there.
 * @param {string} folder
 * @param {string} path
 */
function placeIn(folder, path) {
  const [first = "", ...rest] = path.slice(folder.length + 1).split("/");
  const rankOf = (/** @type {string} */ name) =>
    (ORDER[folder] ?? []).findIndex((row) => row.split(" ").includes(name));
  const name = rest.length > 0 || rankOf(first) >= 0 ? first : "*";
  return { name, rank: rankOf(name) };
}

/**
 * Why one module may not import another, or null if it may. Both are paths from the project's root, without an extension.
 * @param {string} importer
 * @param {string} imported
 */
export function importProblem(importer, imported) {
  if (OUTSIDE_LIB.test(imported)) return "lib/ knows nothing of Next.js, the pages or the command";
  for (const folder of Object.keys(ORDER)) {
    if (!importer.startsWith(`${folder}/`) || !imported.startsWith(`${folder}/`)) continue;
    const [from, to] = [placeIn(folder, importer), placeIn(folder, imported)];
    if (from.name === to.name) continue;
    const unplaced = [from, to].find(({ rank }) => rank < 0);
    if (unplaced) return `${folder}/${unplaced.name} has no place in scripts/check-imports.mjs`;
    if (to.rank <= from.rank) return `${folder}/${from.name} may import only from below it, and ${to.name} is not`;
  }
  return null;
}

/** @param {string} file */
function problemsIn(file) {
  const imports = readFileSync(join(import.meta.dirname, "..", file), "utf8").matchAll(
    /\b(?:from |import ?\(?)"([^"]+)"/g,
  );
  return [...imports].flatMap(([, name = ""]) => {
    const imported = name.startsWith(".") ? posix.join(posix.dirname(file), name) : name.replace(/^@\//, "");
    const problem = importProblem(file.replace(/\.tsx?$/, ""), imported);
    return problem ? `${file} imports ${name}: ${problem}.` : [];
  });
}

if (process.argv[1] === import.meta.filename) {
  const files = readdirSync(join(import.meta.dirname, "../lib"), { recursive: true, encoding: "utf8" });
  const problems = files
    .filter((file) => /\.tsx?$/.test(file))
    .flatMap((file) => problemsIn(`lib/${file.replaceAll("\\", "/")}`));
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
}

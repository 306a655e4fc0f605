// Plain JavaScript with no dependencies, because it runs before anything is installed or compiled.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const root = join(import.meta.dirname, "..");
export const nextBin = join(root, "node_modules/next/dist/bin/next");

const SOURCES = [
  "app",
  "bin",
  "components",
  "emails",
  "lib",
  "messages",
  "scripts/setup.mjs",
  "instrumentation.ts",
  "proxy.ts",
  "next.config.ts",
  "postcss.config.mjs",
  "package.json",
  "package-lock.json",
];

/**
 * Runs a slow command, showing that time is passing, and its output only if it fails.
 * @param {string} label
 * @param {string} command
 * @param {string[]} args
 * @param {string} cwd
 * @returns {Promise<void>}
 */
export async function step(label, command, args, cwd = root) {
  const started = Date.now();
  const elapsed = () => `${Math.round((Date.now() - started) / 1000)} s`;
  const { isTTY } = process.stderr;
  const show = () => process.stderr.write(isTTY ? `\r${label}… ${elapsed()}` : `${label}… ${elapsed()}\n`);
  show();
  const ticker = setInterval(show, isTTY ? 1000 : 10_000);

  const shell = process.platform === "win32" && command === "npm";
  const child = spawn(command, args, {
    cwd,
    shell,
    stdio: ["ignore", "pipe", "pipe"],
    env: { ...process.env, NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" },
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const status = await new Promise((resolve) => child.on("close", resolve).on("error", resolve));
  clearInterval(ticker);
  process.stderr.write(`${isTTY ? "\r" : ""}${label}… ${status === 0 ? "done" : "failed"} after ${elapsed()}\n`);
  if (status === 0) return;
  console.error(output || status);
  process.exit(1);
}

/**
 * @param {string} file
 * @returns {Record<string, { version?: string, optional?: boolean, devOptional?: boolean }>}
 */
function lockedPackages(file) {
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {};
}

/**
 * @param {string} label
 * @param {string} directory
 * @returns {Promise<void>}
 */
export async function install(label = "Installing dependencies", directory = root) {
  // npm writes its own record last, so an install that was interrupted counts as none.
  const installed = lockedPackages(join(directory, "node_modules/.package-lock.json"));
  const complete = Object.entries(lockedPackages(join(directory, "package-lock.json"))).every(
    ([path, { version, optional, devOptional }]) =>
      !path || optional || devOptional || installed[path]?.version === version,
  );
  if (!complete) await step(label, "npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit"], directory);
}

/**
 * By content rather than by time, so that a checkout or a copy causes no rebuild.
 * @param {string} directory
 * @param {string[]} sources
 * @returns {string}
 */
function fingerprint(directory, sources) {
  const hash = createHash("sha256");
  /** @param {string} path */
  function add(path) {
    const full = join(directory, path);
    if (statSync(full).isDirectory()) for (const name of readdirSync(full).sort()) add(join(path, name));
    else hash.update(path).update(readFileSync(full));
  }
  for (const source of sources) add(source);
  return hash.digest("hex");
}

/** @returns {Promise<void>} */
async function bundleCommand() {
  const { build } = await import("esbuild");
  const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  rmSync(join(root, "dist"), { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints: ["bin/postern.ts"],
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    logLevel: "warning",
    // These load hundreds of modules that Postern never uses, unless the bundler drops them.
    external: Object.keys(dependencies).filter((name) => !["react-email", "zod", "drizzle-orm"].includes(name)),
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
  });
  chmodSync(join(root, "dist/postern.js"), 0o755);
}

/** @returns {Promise<void>} */
export async function buildIfStale() {
  // Kept in .next, which Next.js empties for every build, its own included.
  const stamp = join(root, ".next/postern-sources");
  const current = fingerprint(root, SOURCES);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === current && existsSync(join(root, "dist/postern.js"))) return;
  rmSync(stamp, { force: true });
  await bundleCommand();
  await step("Building Postern (once per change)", process.execPath, [nextBin, "build"]);
  writeFileSync(stamp, current);
}

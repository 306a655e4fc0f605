// Behind every `npm run` script that has to work on a fresh clone: installs and builds as needed, then runs the task.
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 20)) {
  console.error(`Postern needs Node.js 20.20 or later; this is ${process.versions.node}.`);
  process.exit(1);
}

const { buildIfStale, install, nextBin, root } = await import("./setup.mjs");
const [task = "", ...args] = process.argv.slice(2);

/** @type {Record<string, [program: string, ...args: string[]]>} */
const PROGRAMS = {
  start: [join(root, "dist/postern.js"), "start"],
  postern: [join(root, "dist/postern.js")],
  dev: [nextBin, "dev", "--hostname", process.env.POSTERN_HOST ?? "127.0.0.1"],
  test: [join(root, "node_modules/vitest/vitest.mjs"), "run"],
  "test:interop": [join(root, "node_modules/vitest/vitest.mjs"), "run", "--mode", "interop"],
  soak: [join(root, "tests/soak/soak.mjs")],
  bench: [join(root, "bench/run.mjs")],
};

// npm also runs `prepare` after an ordinary install in the checkout, where nobody expects to wait for a build.
// Packing, which is how a git URL is installed too, is what needs it.
if (task === "prepare" && ["install", "ci"].includes(process.env.npm_command ?? "") && process.env.INIT_CWD === root)
  process.exit(0);

await install();
if (task !== "dev") await buildIfStale();

// npm passes a SIGTERM only to the shell between us, which dies of it and would leave the server running.
const shell = process.ppid;
setInterval(() => process.ppid !== shell && process.kill(process.pid, "SIGTERM"), 250).unref();

// They share the tests' helpers, which are TypeScript.
if (task === "soak" || task === "bench") (await import("tsx/esm/api")).register();

// For lib/base/settings/settings.ts, because Next.js is about to expand every `$` in the names that .env sets.
if (task === "dev") process.env.__POSTERN_ENVIRONMENT = JSON.stringify(process.env);

const program = PROGRAMS[task];
if (program) {
  // In this process, so that signals and the exit code need no forwarding.
  process.argv = [process.execPath, ...program, ...args];
  process.env.NEXT_TELEMETRY_DISABLED = "1";
  await import(pathToFileURL(program[0]).href);
}

// Builds an earlier release from this repository's history.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { root, run } from "./processes";

/** The commit of each released data format. */
export const RELEASES = { 1: "373e452", 3: "9f0b7c3", 6: "3843a34" };

/** Returns the arguments that start it. It is built once for each machine, outside the checkout, with its own packages. */
export async function buildRelease(commit: string): Promise<string[]> {
  const directory = join(tmpdir(), `postern-release-${commit}`);
  const built = join(directory, "built");
  if (!existsSync(built)) {
    rmSync(directory, { recursive: true, force: true });
    mkdirSync(directory);
    const archive = execFileSync("git", ["archive", commit, "--", ".", ":!tests"], { cwd: root, maxBuffer: 1 << 28 });
    execFileSync("tar", ["-x"], { cwd: directory, input: archive });
    const { status, output } = await run(process.execPath, ["scripts/run.mjs", "build"], { cwd: directory });
    if (status !== 0) throw new Error(`Release ${commit} did not build:\n${output}`);
    writeFileSync(built, "");
  }
  return [join(directory, "dist/postern.js"), "start"];
}

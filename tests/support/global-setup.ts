import type { TestProject } from "vitest/node";
import { startPostgres } from "./postgres";
import { cleanUp } from "./processes";
import { chromiumProgram, condaProgram, requireServers } from "./programs";

export default async function setup({ vite }: TestProject): Promise<() => Promise<void>> {
  if (vite.config.mode === "interop") {
    requireServers();
    // Here, so that two workers do not install them at once.
    for (const name of ["traefik", "gitea"] as const) await condaProgram(name);
  }
  // Once, before the test files could each begin to fetch it.
  await chromiumProgram();
  process.env.TEST_POSTGRES_URL = (await startPostgres()).url;
  return () => cleanUp();
}

// The Playwright example of docs/testing.md, as its own command runs it.

import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort, root, run, scratchDirectory } from "../support/processes";
import { chromiumProgram } from "../support/programs";

test("a hundred sign-ins meet no limit, and the developer's own settings do not reach the throwaway Postern", async () => {
  const { executablePath, env = process.env } = await chromiumProgram();
  const args = ["test", "--config", "examples/playwright", "--output", scratchDirectory()];
  const { status, output } = await run(process.execPath, [join(root, "node_modules/playwright/cli.js"), ...args], {
    cwd: root,
    env: {
      ...env,
      SIGN_INS: "100",
      CHROMIUM_PATH: executablePath,
      APP_URL: `http://127.0.0.1:${await freePort()}`,
      TEST_POSTERN_URL: `http://localhost:${await freePort()}`,
      DATABASE_URL: "not a URL, which would stop the start",
    },
  });
  expect([status, output]).toEqual([0, expect.stringContaining("100 passed")]);
}, 900_000);

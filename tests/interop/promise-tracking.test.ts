// Any library that uses an AsyncLocalStorage of its own would undo what bin/server/async-context.ts gains.

import { expect, test } from "vitest";
import { startStack } from "../support/stack";

// While Node tracks promises, the code after an `await` has an async id.
const PROBE = `
  import { executionAsyncId } from "node:async_hooks";
  process.on("SIGUSR2", () => setInterval(async () => {
    await null;
    if (executionAsyncId() === 0) process.stderr.write("Promises are free");
  }, 100).unref());`;

test("once its pages and mail are rendered, the server stops tracking promises", async () => {
  const { server, signIn } = await startStack({
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(PROBE)}`,
  });
  expect((await (await signIn()).request("/dashboard")).status).toBe(200);
  process.kill(server.pid, "SIGUSR2");
  await expect.poll(() => server.output, { timeout: 20_000 }).toContain("Promises are free");
});

import { randomBytes } from "node:crypto";
import { defineConfig } from "@playwright/test";

// Postern, the app and Playwright's workers all inherit these. The secret is new for each run, so none can be copied.
process.env.APP_CLIENT_SECRET ??= randomBytes(32).toString("hex");
process.env.APP_URL ??= "http://127.0.0.1:4000";
process.env.TEST_POSTERN_URL ??= "http://localhost:4001";

const { APP_URL, CHROMIUM_PATH } = process.env;

export default defineConfig({
  globalSetup: "./start-postern.ts",
  fullyParallel: true,
  webServer: { command: "node --import tsx app.ts", port: Number(new URL(APP_URL).port) },
  use: { baseURL: APP_URL, locale: "en-US", launchOptions: CHROMIUM_PATH ? { executablePath: CHROMIUM_PATH } : {} },
});

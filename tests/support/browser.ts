import { hash, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { AxeResults } from "axe-core";
import { type BrowserContextOptions, chromium, type Locator, type Page, type Response } from "playwright-core";
import { nextClientIp } from "./client";
import { onCleanup } from "./processes";
import { chromiumProgram } from "./programs";
import type { Smtp } from "./smtp";

const DESKTOP_CHROME =
  "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36";

// A full Chromium spends half of each new profile on pages for its address bar. Naming those replaces Playwright's own
// list, so the rest are from that: they call home, or get in the way of driving a page.
const NEEDLESS_FEATURES = `WebUIOmniboxPopup WebUIOmniboxAimPopup WebUIOmniboxFullPopup InitialWebUI WebUIReloadButton
  PreloadTopChromeWebUI SpareRendererForSitePerProcess AimEnabled LensOverlay MediaRouter OptimizationHints PreconnectToSearch
  NetworkTimeServiceQuerying HttpsUpgrades HttpsFirstBalancedModeAutoEnable PaintHolding DestroyProfileOnBrowserClose
  AvoidUnnecessaryBeforeUnloadCheckSync`.split(/\s+/);

/** A page with the script errors and CSP violations that it has reported. */
export type WatchedPage = Page & { problems: string[] };
export type NewBrowser = (options?: BrowserContextOptions) => Promise<WatchedPage>;

function keyHashOf(certificate: string): string {
  return hash("sha256", new X509Certificate(certificate).publicKey.export({ type: "spki", format: "der" }), "base64");
}

/** Returns a function that opens a page in a fresh browser profile. */
export async function startChromium({ backForwardCache = false, trustedCertificate = "" } = {}): Promise<NewBrowser> {
  const browser = await chromium.launch({
    ...(await chromiumProgram()),
    args: [
      ...["--disable-gpu", "--disable-quic", `--disable-features=${NEEDLESS_FEATURES}`],
      // Where a certificate's errors are merely ignored, Chromium caches nothing and runs no service worker.
      ...(trustedCertificate ? [`--ignore-certificate-errors-spki-list=${keyHashOf(trustedCertificate)}`] : []),
    ],
    ignoreDefaultArgs: backForwardCache ? ["--disable-back-forward-cache"] : [],
  });
  onCleanup(() => browser.close());
  return async function newBrowser(options = {}) {
    const context = await browser.newContext({
      userAgent: DESKTOP_CHROME,
      locale: "en-US",
      extraHTTPHeaders: { "x-forwarded-for": nextClientIp() },
      ...options,
    });
    onCleanup(() => context.close());
    const page = Object.assign(await context.newPage(), { problems: [] as string[] });
    page.on("pageerror", (error) => page.problems.push(error.message));
    page.on(
      "console",
      (message) => /Content Security Policy/i.test(message.text()) && page.problems.push(message.text()),
    );
    return page;
  };
}

export const heading = (page: Page): Promise<string> => page.locator("h1").innerText();
export const mainText = (page: Page): Promise<string> => page.locator("main").innerText();
export const press = (scope: Page | Locator, name: string): Promise<void> =>
  scope.getByRole("button", { name, exact: true }).click();

/** Waits until the page's scripts have taken over, so that a click is not lost to hydration. */
export async function open(page: Page, url: string): Promise<Response | null> {
  const response = await page.goto(url);
  await page.waitForFunction(() =>
    Object.keys(document.querySelector("main") ?? {}).some((key) => key.startsWith("__reactFiber")),
  );
  return response;
}

export async function askInBrowser(page: Page, url: string, email: string): Promise<void> {
  await page.goto(url);
  await page.fill("input[name=email]", email);
  await press(page, "Email me a sign-in link");
  await page.waitForURL(/\/login\/sent\//);
}

export async function confirmInBrowser(page: Page, link: string, email: string): Promise<void> {
  await page.goto(link);
  await page.fill("input[name=email]", email);
  await press(page, "Sign in");
}

export async function signInInBrowser(
  page: WatchedPage,
  { url, smtp }: { url: string; smtp: Smtp },
  email: string,
  path = "/login",
): Promise<WatchedPage> {
  await askInBrowser(page, url + path, email);
  await page.goto((await smtp.next(email)).link);
  return page;
}

/** Waits for the outcome: an open dialog hides the page from locators by role, so everything on it would seem gone. */
export async function confirmDialog(page: Page, scope: Page | Locator, label: string): Promise<void> {
  await press(scope, label);
  const dialog = page.getByRole("alertdialog");
  await press(dialog, label);
  await dialog.filter({ hasNot: page.getByRole("alert") }).waitFor({ state: "detached" });
}

const axeSource = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

export async function axeViolations(page: Page): Promise<string[]> {
  await page.evaluate(axeSource);
  const { violations } = await page.evaluate<AxeResults>("axe.run({ iframes: false })");
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html.slice(0, 160)} ${nodes[0]?.failureSummary}`);
}

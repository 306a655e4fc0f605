import { readdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { axeViolations, confirmDialog, heading, open, press, startChromium } from "../support/browser";
import { createClient } from "../support/client";
import { postern, startPostern } from "../support/postern";
import { freePort } from "../support/processes";
import { sdk } from "../support/stack";

const newBrowser = await startChromium();
const printed = (server, label) => new RegExp(`${label} +(\\S+)`).exec(server.output)?.[1];

test("with no settings: a key shown once, a first admin, a local inbox, a lock, and data that survives a kill", {
  timeout: 180_000,
}, async () => {
  const first = await startPostern();
  const { cwd, url, port } = first;
  const [key, setupUrl, page] = [printed(first, "API key"), printed(first, "First admin"), await newBrowser()];
  expect([
    (await page.goto(`${url}/inbox`)).status(),
    (await page.goto(`${url}/auth/inbox?key=wrong`)).status(),
  ]).toEqual([404, 404]);

  await open(page, setupUrl);
  expect(await axeViolations(page)).toEqual([]);
  await page.fill("input[name=email]", "owner@example.com");
  await press(page, "Become admin");
  await page.waitForURL(/\/login\/sent\//);
  await page.goto(printed(first, "Local inbox"));
  const link = page.getByRole("link", { name: "Open link" });
  expect([await link.getAttribute("href"), await axeViolations(page)]).toEqual([printed(first, "Link"), []]);
  await link.click();
  await open(page, page.url());
  expect(await heading(page)).toBe("Settings");
  await confirmDialog(page, page.getByRole("region", { name: "Admins" }), "Remove");
  await page.getByText("Postern needs at least one admin").waitFor();
  expect((await createClient(url).request(setupUrl)).status).toBe(404);

  const another = { PORT: await freePort() };
  expect(await postern(["start"], another, cwd)).toEqual({
    status: 1,
    output: expect.stringContaining("in use by another Postern"),
  });
  // Even when the owner has been suspended for so long that its lock looks stale.
  process.kill(first.pid, "SIGSTOP");
  utimesSync(join(cwd, ".postern/lock"), 0, 0);
  expect((await postern(["start"], another, cwd)).output).toContain("in use by another Postern");
  expect((await postern(["migrate"], {}, cwd)).output).toContain("whose database does not answer");
  process.kill(first.pid, "SIGCONT");
  expect(await postern(["start"], { PORT: port })).toEqual({
    status: 1,
    output: `Port ${port} is already in use. Set PORT to another.\n`,
  });
  expect(statSync(join(cwd, ".postern/secret")).mode & 0o077).toBe(0);

  await first.stop("SIGKILL");
  writeFileSync(
    join(cwd, ".env"),
    Buffer.from('\ufeffexport POSTERN_APP_NAME="Café"\r\nPOSTERN_SIGNUP=closed\r\n', "utf16le"),
  );
  const second = await startPostern({ PORT: port }, { cwd });
  expect(second.output).not.toMatch(/sk_|First admin/);
  expect(second.output).toContain("Did you mean POSTERN_SIGN_UP?");
  expect((await sdk(12, port, key).userManagement.listUsers()).data).toMatchObject([{ email: "owner@example.com" }]);
  await page.goto(`${url}/admin`);
  expect(await page.title()).toBe("Overview · Café");
  expect(await second.stop("SIGTERM")).toBe(0);

  expect(await postern(["migrate"], {}, cwd)).toMatchObject({ status: 0 });
  writeFileSync(join(cwd, ".postern/format"), "999\n");
  const files = () => readdirSync(cwd, { recursive: true }).map((name) => [name, statSync(join(cwd, name)).mtimeMs]);
  const before = files();
  expect(await postern(["start"], { PORT: port }, cwd)).toEqual({
    status: 1,
    output: expect.stringContaining("newer release"),
  });
  expect(files()).toEqual(before);
});

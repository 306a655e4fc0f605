import { expect, test } from "vitest";
import { open, press, startChromium } from "../support/browser";
import { openConsole } from "../support/console";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const newBrowser = await startChromium();
const admin = await openConsole(stack, newBrowser);

test.each([true, false])(
  "a file's columns can be changed, and only what was shown is added (scripts: %s)",
  async (on) => {
    const { id } = await stack.workos.organizations.createOrganization({ name: "Initech" });
    const page = await newBrowser({ javaScriptEnabled: on, storageState: await admin.page.context().storageState() });
    const address = `${stack.url}/admin/organizations/${id}/import`;
    await (on ? open(page, address) : page.goto(address));
    const column = (label) => page.getByRole("combobox", { name: label, exact: true });
    const buffer = Buffer.from(`Vorname;Name;Privat;E-Mail\nZoë;Groß;home-${on}@example.com;work-${on}@example.com\n`);
    await page.getByLabel("Or choose a CSV file").setInputFiles({ name: "team.csv", mimeType: "text/csv", buffer });
    await press(page, "Preview");
    await page.getByRole("cell", { name: `work-${on}@example.com` }).waitFor();
    expect(await column("Last name").locator("option:checked").innerText()).toBe("Name");

    await column("Last name").selectOption("Not used");
    await press(page, "Update preview");
    await page.getByRole("cell", { name: "Groß" }).waitFor({ state: "detached" });

    await column("Address").selectOption("Privat");
    await press(page, "Add 1 member");
    await page.getByText("Nobody was added").waitFor();
    await page.getByRole("cell", { name: `home-${on}@example.com` }).waitFor();
    await press(page, "Add 1 member");
    await page.getByText("Zoë · member").waitFor();
    const members = await page.getByRole("region", { name: "Members", exact: true }).innerText();
    expect(members.match(/\w+-\w+@example\.com/g)).toEqual([`home-${on}@example.com`]);
    expect(page.problems).toEqual([]);
  },
);

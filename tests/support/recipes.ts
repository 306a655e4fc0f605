// Sets an app up by the text of its recipe in docs/recipes.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { directoryOf } from "./directory";
import { environment } from "./postern";
import { root, run, scratchDirectory } from "./processes";
import type { Stack } from "./stack";

/**
 * Adds the organization and the role that the recipes assume, and runs the recipe's first block, which registers the app.
 * Returns its other blocks, with the secret, Postern's URL and `replacements` filled in.
 */
export async function followRecipe(
  { url, server, workos }: Stack,
  { inConsole, member }: Awaited<ReturnType<typeof directoryOf>>,
  heading: string,
  replacements: Record<string, string>,
) {
  const staff = await workos.organizations.createOrganization({ name: "Staff" });
  await inConsole("defineRole", { slug: "admin", name: "Admin" });
  const [boss, colleague, leaver] = [await member(staff.id), await member(staff.id), await member(staff.id)];
  await inConsole("setMemberRole", { id: boss.id, roles: "admin" });

  const section = readFileSync("docs/recipes.md", "utf8").split(`\n## ${heading}\n`)[1].split("\n## ")[0];
  const filledIn = Object.entries({ "https://auth.example.com": url, ...replacements }).reduce((text, [from, to]) => {
    expect(text).toContain(from);
    return text.replaceAll(from, to);
  }, section);
  const [register, ...blocks] = [...filledIn.matchAll(/```\w+\n(.*?)```/gs)].map(([, text]) => text);
  const command = register.replace("postern", `"${process.execPath}" "${join(root, "dist/postern.js")}"`);
  const { output } = await run("sh", ["-c", command], { cwd: scratchDirectory(), env: environment(server.settings) });
  const [secret] = /secret_\w+/.exec(output) ?? expect.fail(output);
  return { boss, colleague, leaver, blocks: blocks.map((text) => text.replace("<secret>", secret)) };
}

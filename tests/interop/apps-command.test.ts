import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { appsOf } from "../support/apps";
import { directoryOf } from "../support/directory";
import { postern } from "../support/postern";
import { scratchDirectory } from "../support/processes";
import { sharedStack } from "../support/stack";

const stack = await sharedStack();
const { url, server, client, signIn, sql } = stack;
const { admin, organization, member } = await directoryOf(stack);
const { enter, visitSite } = appsOf(stack, admin);

const apps = (...words) => postern(["apps", ...words], server.settings);
async function json(...words) {
  const { status, output } = await apps(...words, "--json");
  expect(status, output).toBe(0);
  return JSON.parse(output);
}
const says = (status, text) => ({ status, output: expect.stringContaining(text) });
const redirectUri = "https://charts.example/callback";

test("an OpenID Connect app is added, rotated and deleted beside a running server", async () => {
  expect(await apps("list")).toEqual(says(0, "no apps yet"));
  const {
    client_id: id,
    client_secret: first,
    ...rest
  } = await json("add", "Charts", "--redirect-uri", redirectUri, "--everyone");
  expect(rest).toEqual({});
  const person = await signIn();
  const works = async (secret) => "id_token" in (await enter(person, { id, secret, redirectUri }));

  const { client_secret: second } = await json("rotate", id);
  expect([await works(first), await works(second)]).toEqual([true, true]);
  const { output } = await apps("rotate", id, "--overlap-hours", "0");
  expect([await works(second), await works(/secret_\w+/.exec(output)[0])]).toEqual([false, true]);
  expect(await apps("list")).toEqual({ status: 0, output: `${id}  on   confidential  Charts\n` });

  expect(await apps("delete", id)).toEqual(says(0, "Deleted Charts"));
  expect(await json("list")).toEqual([]);
  expect(await sql("select from audit_entries where action like 'app.%' and actor = 'command line'")).toHaveLength(4);
});

test("edit replaces what it mentions, keeps the rest, and holds at once", async () => {
  const [staff, person, origin] = [await organization(), await signIn(), "https://wiki.example"];
  const added = await json("add", "Wiki", "--guard", "https://Wiki.example:443/", "--everyone");
  expect(added).toEqual({ client_id: expect.stringMatching(/^app_/) });
  const id = added.client_id;
  const site = visitSite({ id, origin });
  await site.enter(person);
  expect((await site.check()).status).toBe(200);

  const narrowed = await json("edit", id, "--organization", staff.domain.replace(".", "-"));
  expect(narrowed).toMatchObject({
    name: "Wiki",
    origin,
    enabled: true,
    everyone: false,
    organization_ids: [staff.id],
  });
  expect((await site.check()).status).toBe(302);
  await member(staff.id, person.email);

  const logo = join(scratchDirectory(), "logo.png");
  const png = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";
  writeFileSync(logo, png, "base64");
  expect(await json("edit", id, "--name", "Notes", "--logo", logo)).toEqual({ ...narrowed, name: "Notes" });
  expect((await client().follow(await site.leave())).text).toMatch(new RegExp(`<img[^>]*${id}`));
  await apps("edit", id, "--off");
  expect((await site.check()).status).toBe(403);
});

test("a mistake is explained in a line, and changes nothing", async () => {
  const { client_id: id } = await json(
    "add",
    "Phone",
    "--public",
    "--redirect-uri",
    "com.example.app://in",
    "--everyone",
  );
  await json("add", "Files", "--guard", "https://files.example", "--everyone");
  const before = await json("list");
  for (const [words, message] of [
    ["add A --guard https://a.example", "Say who may use the app"],
    ["add A --everyone", "Give either"],
    ["add A --everyone --guard https://a.example --public", "--public goes with"],
    ["add A --everyone --guard https://a.example/wiki", "without a path"],
    [`add A --everyone --guard ${url}`, "Postern's own origin"],
    ["add A --everyone --guard https://files.example", "already"],
    ["add A --everyone --redirect-uri javascript://x", "must be a full"],
    ["add A --organization none --guard https://a.example", "No organization has"],
    [`edit ${id} --everyone --organization none`, "either everyone"],
    [`edit ${id} --guard https://a.example`, "no origin to guard"],
    [`edit ${id} --logo missing.png`, "missing.png"],
    [`edit ${id}`, "Say what to change"],
    [`rotate ${id}`, "has no secret"],
    ["rotate app_none --overlap-hours soon", "whole hours"],
    ["delete app_none", "not found"],
  ]) {
    const answer = await apps(...words.split(" "));
    expect.soft(answer, words).toEqual(says(1, message));
    expect.soft(answer.output.trim()).not.toContain("\n");
  }
  expect(await json("list")).toEqual(before);
});

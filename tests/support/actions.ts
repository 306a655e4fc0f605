import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Answer, Client } from "./client";
import { hiddenFields } from "./client";
import { root } from "./processes";
import type { Stack } from "./stack";

export interface ServerAction {
  id: string;
  filename: string;
  exportedName: string;
  /** A page that has it, with `[id]` where it takes one. */
  page: string;
}

type Manifest = Record<string, { filename: string; exportedName: string; workers: object }>;

/** Every server action in the build. */
export const ACTIONS: ServerAction[] = Object.entries(
  JSON.parse(readFileSync(join(root, ".next/server/server-reference-manifest.json"), "utf8")).node as Manifest,
).map(([id, { filename, exportedName, workers }]) => {
  const [page = ""] = Object.keys(workers).sort((a, b) => a.length - b.length);
  return { id, filename, exportedName, page: page.replace(/^app|\/\([\w-]+\)|\/page$/g, "") };
});

/** Calls a server action as a form without scripts does. */
export function postAction(browser: Client, path: string, id: string, fields: Record<string, string>): Promise<Answer> {
  const body = new FormData();
  const reference = { $ACTION_REF_1: "", "$ACTION_1:0": JSON.stringify({ id, bound: "$@1" }), "$ACTION_1:1": "[{}]" };
  for (const [name, value] of Object.entries({ ...reference, ...fields })) body.set(name, value);
  return browser.request(path, { method: "POST", body, headers: { origin: browser.origin } });
}

/** `postAction` by the action's name. The page that answers may be a 404: the action has run all the same. */
export function act(browser: Client, name: string, fields: Record<string, string> = {}): Promise<Answer> {
  const action = ACTIONS.find(({ exportedName }) => exportedName === name);
  if (!action) throw new Error(`There is no server action called ${name}`);
  return postAction(browser, action.page.replace(/\[\w+\]/, "none"), action.id, fields);
}

/** Sends the first form on the page that has this button, as a browser without scripts does. */
export async function submitForm(
  browser: Client,
  path: string,
  button: string,
  fields: Record<string, string | Blob> = {},
  page?: Answer,
): Promise<Answer> {
  const forms = (page ?? (await browser.request(path))).text.split("<form").map((rest) => rest.split("</form>")[0]);
  const form = forms.slice(1).find((markup) => markup.replaceAll("<!-- -->", "").includes(`>${button}</button>`));
  if (!form) throw new Error(`${path} has no form with the button ${button}`);
  const body = new FormData();
  for (const [name, value] of Object.entries({ ...hiddenFields(form), ...fields })) body.set(name, value);
  return browser.request(path, { method: "POST", body, headers: { origin: browser.origin } });
}

/**
 * `act` for a change that must succeed. The answer cannot show that, since its page may be a 404, but every change that is
 * made leaves an audit entry.
 */
export async function actOrFail(
  { sql }: Pick<Stack, "sql">,
  browser: Client,
  name: string,
  fields?: Record<string, string>,
): Promise<Answer> {
  const entries = async (): Promise<number> => (await sql("select count(*)::int from audit_entries"))[0].count;
  const before = await entries();
  const answer = await act(browser, name, fields);
  if ((await entries()) === before) throw new Error(`${name} changed nothing, given ${JSON.stringify(fields)}`);
  return answer;
}

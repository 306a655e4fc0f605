import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { messageOf, SetupError } from "@/lib/base/failure";

const ATTEMPTS = 8;
const RESUMABLE = "Run the command again to go on; what was imported stays.";

export interface Source {
  baseUrl: string;
  apiKey: string;
  say(line: string): void;
}

const List = z.object({
  data: z.array(z.unknown()),
  list_metadata: z.object({ after: z.string().nullish() }).optional(),
});

interface Answer {
  /** 0 if the connection failed, in which case `text` says how. */
  status: number;
  text: string;
  retryAfter: number;
}

async function get(url: URL, apiKey: string): Promise<Answer> {
  try {
    const response = await fetch(url, {
      headers: { authorization: `Bearer ${apiKey}` },
      redirect: "manual",
      signal: AbortSignal.timeout(30_000),
    });
    return {
      status: response.status,
      text: await response.text(),
      retryAfter: Number(response.headers.get("retry-after")),
    };
  } catch (error) {
    return { status: 0, text: messageOf((error as Error).cause ?? error), retryAfter: 0 };
  }
}

function parseList(url: URL, text: string): z.infer<typeof List> {
  try {
    return List.parse(JSON.parse(text));
  } catch {
    throw new SetupError(`${url.origin}${url.pathname} did not answer with a list. Check --base-url.`);
  }
}

/** With `optional`, a list that the source does not offer counts as empty. */
async function fetchPage(source: Source, url: URL, optional: boolean): Promise<z.infer<typeof List>> {
  for (let attempt = 1; ; attempt++) {
    const { status, text, retryAfter } = await get(url, source.apiKey);
    if (status === 200) return parseList(url, text);
    if (optional && (status === 403 || status === 404)) {
      source.say(`Skipped ${url.pathname}, which answered with status ${status}.`);
      return { data: [] };
    }
    if (status === 401) throw new SetupError(`${url.origin} refused the API key. Check WORKOS_API_KEY.`);
    const problem = status === 0 ? text : `status ${status}`;
    if (!(status === 0 || status === 429 || status >= 500) || attempt === ATTEMPTS) {
      throw new SetupError(`Could not read ${url.origin}${url.pathname}: ${problem}. ${RESUMABLE}`);
    }
    const wait = Math.min(retryAfter > 0 ? retryAfter : 2 ** (attempt - 1), 120);
    source.say(`Waiting ${wait} s after ${problem}`);
    await sleep(wait * 1000);
  }
}

/** Oldest first, so that records added meanwhile come at the end. */
export async function* listAll(
  source: Source,
  path: string,
  filters: Record<string, string> = {},
  { optional = false } = {},
): AsyncGenerator<unknown[]> {
  let after: string | null | undefined;
  do {
    const query = new URLSearchParams({ ...filters, limit: "100", order: "asc", ...(after && { after }) });
    const page = await fetchPage(source, new URL(`${path}?${query}`, source.baseUrl), optional);
    yield page.data;
    after = page.list_metadata?.after;
  } while (after);
}

/** Roles come whole, without pages. */
export async function listRolesAt(source: Source, path: string): Promise<unknown[]> {
  return (await fetchPage(source, new URL(path, source.baseUrl), true)).data;
}

import http, { type RequestOptions } from "node:http";
import https from "node:https";
import { messageOf } from "@/lib/base/failure";
import { oneLine } from "@/lib/base/text";

const TIMEOUT_MS = 10_000;

export interface Answer {
  delivered: boolean;
  /** Null if no answer came. */
  status: number | null;
  reply: string;
}

/** Follows no redirect and reads no body: only a 2xx status counts as delivered. */
export function post(
  url: string,
  body: string,
  { headers, lookup }: { headers: Record<string, string> } & Pick<RequestOptions, "lookup">,
): Promise<Answer> {
  return new Promise((resolve) => {
    const unanswered = (reply: string): void => resolve({ delivered: false, status: null, reply: oneLine(reply, 200) });
    const target = new URL(url);
    const request = (target.protocol === "https:" ? https : http).request(target, {
      method: "POST",
      agent: false,
      lookup,
      signal: AbortSignal.timeout(TIMEOUT_MS),
      headers: { "user-agent": "Postern", ...headers },
    });
    request.on("response", ({ statusCode: status = 0, statusMessage }) => {
      const note = status >= 300 && status < 400 ? " (redirects are not followed)" : "";
      const reply = oneLine(`${status} ${statusMessage}${note}`, 200);
      resolve({ delivered: status >= 200 && status < 300, status, reply });
      request.destroy();
    });
    request.on("error", (error) =>
      unanswered(error.name === "AbortError" ? `No answer within ${TIMEOUT_MS / 1000} seconds` : messageOf(error)),
    );
    // A 101 answer closes the request with neither event.
    request.on("close", () => unanswered("The connection closed without an answer"));
    request.end(body);
  });
}

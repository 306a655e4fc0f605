import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { type ServerContext, serverContext } from "@/lib/base/http/server-context";
import { packageRoot } from "@/lib/base/package-root";
import { whileRendering } from "./async-context";

export type PageHandler = (request: IncomingMessage, response: ServerResponse, context: ServerContext) => Promise<void>;

function applyPageStatus(response: ServerResponse, context: ServerContext): void {
  const writeHead = response.writeHead.bind(response) as (status: number, ...rest: unknown[]) => ServerResponse;
  response.writeHead = (status: number, ...rest: unknown[]) => {
    if (context.retryAfterSeconds) response.setHeader("retry-after", context.retryAfterSeconds);
    // Next.js takes a form that it cannot decode for a fault of its own.
    if (status === 500 && response.req.method === "POST" && !context.reached) return writeHead(400, ...rest);
    return writeHead(status === 200 || status === 500 ? (context.status ?? status) : status, ...rest);
  };
}

/** Next.js, serving the production build. `address` is where this process listens. */
export async function loadPages(address: URL): Promise<PageHandler> {
  const dir = packageRoot();
  const { config } = JSON.parse(readFileSync(join(dir, ".next/required-server-files.json"), "utf8")) as {
    config: object;
  };
  // The configuration as it was built, so that neither next.config.ts nor a compiler is needed to run.
  process.env.__NEXT_PRIVATE_STANDALONE_CONFIG = JSON.stringify(config);
  // Next.js fetches the page that a server action redirects to, and would otherwise pick the host from a header.
  process.env.__NEXT_PRIVATE_ORIGIN = address.origin;

  const { default: next } = await import("next");
  // Next.js listens for upgrades on the real server unless given another, and drops them. With no listener, Node answers
  // a request that offers one, such as curl's for HTTP/2, like any other.
  const httpServer = createServer();
  const app = next({ dir, dev: false, httpServer, hostname: address.hostname, port: Number(address.port || 80) });
  await app.prepare();
  const handle = app.getRequestHandler();

  return (request, response, context) => {
    applyPageStatus(response, context);
    return whileRendering(async () => {
      await serverContext.run(context, () => handle(request, response));
      // A visitor who leaves early is no fault.
      await finished(response).catch(() => {});
    });
  };
}

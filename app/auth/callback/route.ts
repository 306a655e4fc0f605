import { serveApi } from "@/app/_lib/serve-api";

/** Turns a confirmed link into the session cookie, by the server's own handler: `callback` in lib/api/browser/sign-in.ts. */
export function GET(request: Request): Promise<Response> {
  return serveApi(request);
}

import { api } from "@/lib/api/app";
import { fail } from "@/lib/base/failure";
import { requestIdFrom } from "@/lib/base/ids";
import { runtime } from "./request";

/** The table of routes under plain `next dev`, `next start` and Vercel. The server calls it without going through here. */
export async function serveApi(request: Request): Promise<Response> {
  const rt = await runtime().catch(() => null);
  if (rt) return api.fetch(request, { rt, peer: null, requestId: requestIdFrom(request.headers.get("x-request-id")) });
  const { code, message } = fail("service_unavailable");
  return Response.json({ code, message }, { status: 503 });
}

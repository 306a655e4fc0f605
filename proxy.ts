import type { NextRequest } from "next/server";

// Pages only: the API checks its own requests. Next.js needs this as a literal, so it cannot be made from PAGE_SECTIONS
// and PREPARED_HEADER.
export const config = {
  matcher: [
    { source: "/", missing: [{ type: "header", key: "x-postern-prepared" }] },
    {
      source: "/(login|org|dashboard|admin|setup|inbox|docs)/:path*",
      missing: [{ type: "header", key: "x-postern-prepared" }],
    },
    { source: "/passwordless/:rest((?!sessions).*)", missing: [{ type: "header", key: "x-postern-prepared" }] },
  ],
};

export async function proxy(request: NextRequest): Promise<Response> {
  // Not at the top: under Postern's own server, Next.js loads this file and never calls it.
  return (await import("./app/_lib/prepare-under-next")).prepareUnderNext(request);
}

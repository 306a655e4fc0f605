import type { IncomingMessage } from "node:http";
import { readLimited } from "@/lib/api/input";
import type { Failure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { readVisitor } from "@/lib/base/http/visitor";
import type { Asking } from "@/lib/base/language/of-request";
import type { Runtime } from "@/lib/base/runtime/runtime";

export function peerOf(request: IncomingMessage): string | null {
  return request.socket.remoteAddress ?? null;
}

export function askingOf({ headers, url = "" }: IncomingMessage): Asking {
  return { header: (name) => headers[name]?.toString(), query: new URLSearchParams(url.replace(/^[^?]*/, "")) };
}

export function visitorOf(rt: Runtime, request: IncomingMessage): Visitor {
  return readVisitor(
    rt.settings,
    request.method ?? "GET",
    (name) => request.headers[name]?.toString(),
    peerOf(request),
  );
}

export function bodyOf(request: IncomingMessage): Promise<string | Failure> {
  return readLimited(request.headers["content-length"], () => request.iterator({ destroyOnReturn: false }));
}

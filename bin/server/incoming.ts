import type { IncomingMessage } from "node:http";
import { readLimited } from "@/lib/api/input";
import type { Failure } from "@/lib/base/failure";
import type { RequestHead } from "@/lib/base/http/language";
import type { Visitor } from "@/lib/base/http/visitor";
import { readVisitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";

export function peerOf(request: IncomingMessage): string | null {
  return request.socket.remoteAddress ?? null;
}

function headerOf({ headers }: IncomingMessage): RequestHead["header"] {
  return (name) => headers[name]?.toString();
}

export function headOf(request: IncomingMessage): RequestHead {
  return { header: headerOf(request), query: new URLSearchParams(request.url?.replace(/^[^?]*/, "")) };
}

export function visitorOf(rt: Runtime, request: IncomingMessage): Visitor {
  return readVisitor(rt.settings, request.method ?? "GET", headerOf(request), peerOf(request));
}

export function bodyOf(request: IncomingMessage): Promise<string | Failure> {
  return readLimited(request.headers["content-length"], () => request.iterator({ destroyOnReturn: false }));
}

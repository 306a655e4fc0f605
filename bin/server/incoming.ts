import type { IncomingMessage } from "node:http";
import { readLimited } from "@/lib/api/input";
import type { PlainRequest } from "@/lib/api/route";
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

/** Works the visitor out only when asked, because a check of a session or of the gate needs just one cookie. */
export class SocketRequest implements PlainRequest {
  readonly header: RequestHead["header"];
  readonly query: URLSearchParams;
  readonly body = (): Promise<string | Failure> => bodyOf(this.request);
  private known: Visitor | undefined;

  constructor(
    private readonly rt: Runtime,
    private readonly request: IncomingMessage,
    readonly id: string,
  ) {
    ({ header: this.header, query: this.query } = headOf(request));
  }

  get visitor(): Visitor {
    this.known ??= visitorOf(this.rt, this.request);
    return this.known;
  }
}

/** Reads a body whose declared length has been checked, and leaves it in the request for Next.js to read again. */
export function peekBody(request: IncomingMessage): Promise<Buffer> {
  const length = Number(request.headers["content-length"] ?? 0);
  return new Promise((resolve, reject) => {
    if (length === 0) return resolve(Buffer.alloc(0));
    const chunks: Buffer[] = [];
    let received = 0;
    const abort = (): void => reject(new Error("aborted"));
    function read(): void {
      while (received < length && request.readableLength > 0) {
        chunks.push(request.read());
        received += chunks.at(-1)?.length ?? 0;
      }
      if (received < length) return void request.read(0);
      const body = Buffer.concat(chunks);
      // In the same tick as the last read, or the stream would end.
      request.off("readable", read).off("close", abort).unshift(body);
      resolve(body);
    }
    request.on("readable", read).on("close", abort);
  });
}

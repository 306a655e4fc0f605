import NextLink from "next/link";
import type { ComponentProps, ReactNode } from "react";
import { PendingLink } from "./pending-link";

/** Without prefetching: a table of fifty links would otherwise render fifty pages. */
export function Link({ children, ...props }: ComponentProps<typeof NextLink>): ReactNode {
  return (
    <NextLink prefetch={false} {...props}>
      {children}
      <PendingLink />
    </NextLink>
  );
}

export function withQuery(path: string, query: Record<string, string | null | undefined>): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path;
}

export function linkTo(href: string, text: string): ReactNode {
  return (
    <Link href={href} className="link">
      {text}
    </Link>
  );
}

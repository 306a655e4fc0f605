import type { ReactNode } from "react";

export function PosternMark({ className }: { className: string }): ReactNode {
  return (
    <svg viewBox="0 0 32 32" aria-hidden="true" className={`shrink-0 ${className}`}>
      <rect width="32" height="32" rx="8" className="fill-brand" />
      <path d="M10 25V14a6 6 0 0 1 12 0v11z" className="fill-on-brand" />
      <circle cx="18.8" cy="18" r="1.2" className="fill-brand" />
    </svg>
  );
}

import { ChevronLeft } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "./link";

interface PageHeaderProps {
  title: string;
  lead?: ReactNode;
  back?: { href: string; label: string };
  children?: ReactNode;
}

export function PageHeader({ title, lead, back, children }: PageHeaderProps): ReactNode {
  return (
    <div className="flex flex-wrap items-end justify-between gap-x-6 gap-y-3">
      <div className="min-w-0">
        {back && (
          <Link
            href={back.href}
            className="mb-2 -ml-1 inline-flex min-h-6 items-center gap-0.5 text-soft hover:text-ink"
          >
            <ChevronLeft className="size-4" />
            {back.label}
          </Link>
        )}
        <h1 className="wrap-anywhere text-2xl font-semibold tracking-tight">{title}</h1>
        {lead && <p className="wrap-anywhere mt-1 text-soft">{lead}</p>}
      </div>
      {children && <div className="flex flex-wrap items-start gap-2">{children}</div>}
    </div>
  );
}

interface CardProps {
  title?: string;
  lead?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

/** Its children are full-width bands: a `Table`, `Rows`, `Empty` or `Padded`. */
export function Card({ title, lead, actions, children }: CardProps): ReactNode {
  return (
    <section aria-label={title} className="min-w-0 divide-y overflow-hidden rounded-xl border bg-card shadow-xs">
      {title && (
        <div className="flex flex-wrap items-center justify-between gap-3 px-4 py-3.5 sm:px-5">
          <div className="min-w-0 flex-1 basis-48">
            <h2 className="wrap-anywhere text-[15px] font-semibold">{title}</h2>
            {lead && <p className="mt-0.5 text-[13px] text-soft">{lead}</p>}
          </div>
          {actions}
        </div>
      )}
      {children}
    </section>
  );
}

export function Padded({ children }: { children: ReactNode }): ReactNode {
  return <div className="grid grid-cols-1 gap-4 p-4 sm:p-5">{children}</div>;
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="px-6 py-10 text-center">
      <p className="font-medium">{title}</p>
      {children && <p className="mx-auto mt-1 max-w-md text-balance text-soft">{children}</p>}
    </div>
  );
}

export function Rows({ children }: { children: ReactNode }): ReactNode {
  return <ul className="divide-y empty:hidden">{children}</ul>;
}

export function Row({
  title,
  detail,
  nested,
  children,
}: {
  title: ReactNode;
  /** It belongs to the row above. */
  nested?: boolean;
  detail?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  return (
    <li
      className={`flex flex-wrap items-center justify-between gap-x-4 gap-y-2 px-4 py-3 sm:px-5 ${nested ? "bg-well/40 ps-9 sm:ps-10" : ""}`}
    >
      <div className="wrap-anywhere min-w-0 flex-1 basis-44">
        <div className="flex flex-wrap items-center gap-2 font-medium">{title}</div>
        {detail && <div className="mt-0.5 text-[13px] text-soft">{detail}</div>}
      </div>
      {children && <div className="flex flex-wrap items-center gap-2">{children}</div>}
    </li>
  );
}

/** Labelled values. Those without a value are left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="grid grid-cols-1 gap-3.5 p-4 sm:p-5">
      {Object.entries(facts).map(
        ([label, value]) =>
          value && (
            <div key={label}>
              <dt className="text-[13px] text-soft">{label}</dt>
              <dd className="wrap-anywhere mt-0.5">{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function WithAside({ aside, children }: { aside: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="grid grid-cols-1 items-start gap-6 xl:grid-cols-[minmax(0,1fr)_20rem]">
      <div className="grid grid-cols-1 gap-6">{children}</div>
      <div className="grid grid-cols-1 gap-6">{aside}</div>
    </div>
  );
}

import type { ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Link } from "./link";

export interface Column<Item> {
  heading: string;
  cell(item: Item): ReactNode;
}

/** On a phone each row becomes a block: the first cell as its title, and the others labelled beneath it. */
export function Table<Item>({
  items,
  columns,
  keyOf,
}: {
  items: Item[];
  columns: Column<Item>[];
  keyOf(item: Item): string | number;
}): ReactNode {
  if (items.length === 0) return null;
  return (
    <table className="w-full text-left max-md:block">
      <thead className="border-b bg-well/50 text-xs text-soft max-md:sr-only">
        <tr>
          {columns.map(({ heading }) => (
            <th key={heading} scope="col" className="px-3 py-2.5 font-medium first:pl-5 last:pr-5">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody className="divide-y max-md:block">
        {items.map((item) => (
          <tr
            key={keyOf(item)}
            className="hover:bg-well/50 max-md:grid max-md:grid-cols-2 max-md:gap-x-4 max-md:gap-y-2 max-md:px-4 max-md:py-3"
          >
            {columns.map(({ heading, cell }, index) => (
              <td
                key={heading}
                data-label={heading}
                className={`wrap-anywhere md:px-3 md:py-2.5 md:last:pr-5 md:first:pl-5 max-md:empty:hidden ${index === 0 ? "col-span-2" : "max-md:before:block max-md:before:text-xs max-md:before:text-soft max-md:before:content-[attr(data-label)]"}`}
              >
                {cell(item)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function RowLink({ href, children }: { href: string; children: ReactNode }): ReactNode {
  return (
    <Link href={href} className="font-medium hover:text-accent hover:underline">
      {children}
    </Link>
  );
}

/** Each href is falsy when there is no such page. */
export function Pager({ newest, older }: Record<"newest" | "older", string | null | undefined>): ReactNode {
  if (!newest && !older) return null;
  return (
    <div className="flex justify-end gap-2 px-4 py-3 sm:px-5">
      {Object.entries({ Newest: newest, Older: older }).map(
        ([label, href]) =>
          href && (
            <Link key={label} href={href} className={buttonClass({ small: true })}>
              {label}
            </Link>
          ),
      )}
    </div>
  );
}

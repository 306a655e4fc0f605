import type { ReactNode } from "react";
import type { Brand } from "@/lib/directory/brand/brand";

/** The operator's links, and whatever else belongs in the last line of a page. */
export function SmallPrint({
  brand,
  labels,
  children,
}: {
  brand: Brand;
  labels: Record<"help" | "terms" | "privacy", string>;
  children?: ReactNode;
}): ReactNode {
  const { support } = brand;
  // A phone number has to be read, on a device that cannot dial it.
  const spelledOut = support && (!support.href || support.href.startsWith("tel:"));
  const links = { help: !spelledOut && support?.href, terms: brand.termsUrl, privacy: brand.privacyUrl };
  return (
    <div className="relative flex flex-wrap justify-center gap-x-5 text-[13px] text-soft">
      {children}
      {spelledOut && (
        <span className="wrap-anywhere py-1">
          {labels.help}{" "}
          {support.href ? (
            <a href={support.href} dir="ltr" className="whitespace-nowrap hover:text-ink hover:underline">
              {support.text}
            </a>
          ) : (
            <bdi>{support.text}</bdi>
          )}
        </span>
      )}
      {(["help", "terms", "privacy"] as const).map(
        (kind) =>
          links[kind] && (
            <a
              key={kind}
              href={links[kind]}
              target="_blank"
              rel="noreferrer"
              className="py-1 hover:text-ink hover:underline"
            >
              {labels[kind]}
            </a>
          ),
      )}
    </div>
  );
}

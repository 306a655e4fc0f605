import type { ReactNode } from "react";
import { brandColors } from "@/components/sign-in/brand-colors";
import { BrandMark } from "@/components/sign-in/frame";
import type { Brand } from "@/lib/directory/brand/brand";

/** The frame of the pages outside the console: the account page, the local inbox and the API reference. */
export function SiteFrame({
  name,
  brand,
  actions,
  children,
}: {
  name: string;
  brand?: Brand;
  actions?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div style={brandColors(brand)}>
      <header className="border-b bg-card">
        <div className="mx-auto flex min-h-14 max-w-3xl items-center gap-2.5 px-4">
          <BrandMark brand={brand} />
          <span className="me-auto truncate text-[15px] font-semibold">{name}</span>
          {actions}
        </div>
      </header>
      <main data-private className="mx-auto grid max-w-3xl grid-cols-1 gap-6 px-4 py-8">
        {children}
      </main>
    </div>
  );
}

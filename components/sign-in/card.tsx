import type { CSSProperties, ReactNode } from "react";
import { PosternMark } from "@/components/ui/logo";
import { TONES, type Toned } from "@/components/ui/tones";
import type { Brand } from "@/lib/directory/brand/brand";

interface CardProps {
  brand?: Brand;
  icon?: ReactNode;
  tone?: Toned["tone"];
  title: string;
  lead: ReactNode;
  footer?: ReactNode;
  children?: ReactNode;
}

function BrandMark({ brand }: { brand: Brand | undefined }): ReactNode {
  if (!brand?.logoUrl) return <PosternMark className="size-8" />;
  // On white in both themes, because logos are usually drawn for it.
  // biome-ignore lint/performance/noImgElement: a small stored image of unknown size, with nothing to optimise
  return <img src={brand.logoUrl} alt="" className="h-9 max-w-40 rounded-lg bg-white object-contain p-0.5" />;
}

/** The frame of every page that someone signing in can meet. */
export function SignInCard({ brand, icon, tone = "info", title, lead, footer, children }: CardProps): ReactNode {
  const colors = brand && ({ "--color-brand": brand.color, "--color-on-brand": brand.textOnColor } as CSSProperties);
  return (
    <main style={colors} className="mx-auto grid max-w-[27rem] grid-cols-1 gap-6 px-4 pt-12 pb-10 sm:pt-[12vh]">
      <div className="wrap-anywhere flex items-center justify-center gap-2.5 text-lg font-semibold tracking-tight">
        <BrandMark brand={brand} />
        {brand?.name}
      </div>
      <div className="rounded-2xl border bg-card p-6 text-center shadow-sm sm:p-8">
        {icon && (
          <div className={`mx-auto mb-4 grid size-11 place-items-center rounded-full [&>svg]:size-5 ${TONES[tone]}`}>
            {icon}
          </div>
        )}
        <h1 className="wrap-anywhere text-balance text-xl font-semibold tracking-tight">{title}</h1>
        <p className="wrap-anywhere mt-2 text-pretty text-[15px] text-soft">{lead}</p>
        {children && <div className="mt-6 grid grid-cols-1 gap-3">{children}</div>}
      </div>
      {footer && <div className="text-balance px-4 text-center text-[13px] text-soft">{footer}</div>}
    </main>
  );
}

import type { ReactNode } from "react";
import { PosternMark } from "@/components/ui/logo";
import type { Toned } from "@/components/ui/tones";
import { TONES } from "@/components/ui/tones";
import type { Brand } from "@/lib/directory/brand/brand";

export interface FrameProps {
  brand?: Brand;
  icon?: ReactNode;
  tone?: Toned["tone"];
  title: string;
  lead: ReactNode;
  footer?: ReactNode;
  children?: ReactNode;
}

export function BrandMark({ brand }: { brand: Brand | undefined }): ReactNode {
  if (!brand?.logoUrl) return <PosternMark className="size-8" />;
  // On white in both themes, because logos are usually drawn for it.
  // biome-ignore lint/performance/noImgElement: a small stored image of unknown size, with nothing to optimise
  return <img src={brand.logoUrl} alt="" className="h-9 max-w-40 rounded-lg bg-white object-contain p-0.5" />;
}

export const FRAME_CLASS = "mx-auto grid max-w-[27rem] grid-cols-1 gap-6 px-4 pt-12 pb-10";

/** How a sign-in page looks. It needs no server, so the error page and the console's preview can use it too. */
export function Frame({
  brand,
  icon,
  tone = "info",
  title,
  lead,
  footer,
  children,
  preview,
}: FrameProps & { preview?: boolean }): ReactNode {
  const Title = preview ? "p" : "h1";
  return (
    <>
      <div className="wrap-anywhere flex items-center justify-center gap-2.5 text-lg font-semibold tracking-tight">
        <BrandMark brand={brand} />
        <bdi>{brand?.name}</bdi>
      </div>
      <div className="rounded-2xl border bg-card p-6 text-center shadow-sm sm:p-8">
        {icon && (
          <div className={`mx-auto mb-4 grid size-11 place-items-center rounded-full [&>svg]:size-5 ${TONES[tone]}`}>
            {icon}
          </div>
        )}
        <Title className="wrap-anywhere text-balance text-xl font-semibold tracking-tight">{title}</Title>
        {lead && <p className="wrap-anywhere mt-2 text-pretty text-[15px] text-soft">{lead}</p>}
        {children && <div className="mt-6 grid grid-cols-1 gap-3">{children}</div>}
      </div>
      {footer && (
        <div className="wrap-anywhere grid gap-2 text-balance px-4 text-center text-[13px] text-soft">{footer}</div>
      )}
    </>
  );
}

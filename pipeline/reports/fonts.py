"""Fonts by script. Taiwan, the mainland and Japan draw the same characters differently."""

LATIN_FONTS = ["Segoe UI", "Noto Sans", "Liberation Sans", "Arial", "DejaVu Sans"]
SCRIPT_FONTS = {
    "zh-TW": ["Microsoft JhengHei", "PingFang TC", "Noto Sans CJK TC"],
    "zh-CN": ["Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC"],
    "ja": ["Yu Gothic", "Hiragino Sans", "Noto Sans CJK JP"],
}


def script_fonts(*languages: str) -> list[str]:
    """In the order of the languages."""
    return [font for language in dict.fromkeys(languages) for font in SCRIPT_FONTS.get(language, ())]

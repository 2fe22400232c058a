/*
 * Two GPIO chips and a PWM chip for the guest. Debian's kernel has no simulated ones, but its drivers
 * for AMD's Promontory and Intel's Broxton take any page of memory for a chip's registers. guest.py
 * keeps these pages from the kernel.
 */
DefinitionBlock ("", "SSDT", 2, "REGEL", "BOARD", 1)
{
    Device (\_SB.GPI0)
    {
        Name (_HID, "AMDF030")
        Name (_UID, 0)
        Name (_CRS, ResourceTemplate () { Memory32Fixed (ReadWrite, 0x10000000, 0x1000) })
        Name (_DSD, Package ()
        {
            ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"), /* device properties */
            Package ()
            {
                Package () { "gpio-line-names", Package () { "PUMP", "", "END_STOP", "", "NC", "NC" } }
            }
        })
    }

    Device (\_SB.GPI1)
    {
        Name (_HID, "AMDF030")
        Name (_UID, 1)
        Name (_CRS, ResourceTemplate () { Memory32Fixed (ReadWrite, 0x10001000, 0x1000) })
    }

    Device (\_SB.PWM0)
    {
        Name (_HID, "80865AC8")
        Name (_UID, 0)
        Name (_CRS, ResourceTemplate () { Memory32Fixed (ReadWrite, 0x10002000, 0x1000) })
    }
}

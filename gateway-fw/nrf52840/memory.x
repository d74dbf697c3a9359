/* The XIAO's UF2 bootloader keeps a SoftDevice below 0x27000, and itself from 0xF4000 on. The
   first 8 bytes of RAM belong to its master boot record. */
MEMORY
{
  FLASH : ORIGIN = 0x00027000, LENGTH = 256K
  RAM : ORIGIN = 0x20000008, LENGTH = 32K - 8
}
